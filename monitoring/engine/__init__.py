"""Audio in, plays out. Nothing here imports Django or the rest of the project.

In the order that audio flows:

    container, frames, mono, decode     a file becomes mono samples
    spectrum, peaks, mfcc, extract      samples become fingerprints
    triplets, segment, index            masters become searchable
    air, search, follow, sweep,         a block of air becomes matches
      confirm, absence, check, recognise
    runs, plays                         matches become plays
    scan                                all of it, for many files on many cores
"""
