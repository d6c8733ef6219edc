"""Audio in, plays out. Nothing here imports Django or the rest of the project.

The folders are the stages, in the order that audio flows. Each imports only those above it:

    kernels/        the means to write fast loops: compilation, and SIMD vectors
    audio/          a file becomes mono samples
    fingerprints/   samples become spectral peaks and MFCC words
    index/          masters' fingerprints become searchable
    search/         a block of air is looked up, which gives candidate alignments with masters
    verify/         candidates are checked against the air, and those that hold become matches
    plays/          matches are joined into plays

These modules drive the stages. Start reading at `recognise`:

    recognise       runs search and verify on a block of air
    scan            runs every stage on whole files, on several cores
    preload         loads the kernels before processes are forked

All stages share `units` (rates and hops), `arrays` (type names), `errors` and `match`.
No `__init__` imports anything, so that a light module can be used without loading numba or PyAV.
docs/recognition.md explains the method and the words peak, rank, word and BER.
"""
