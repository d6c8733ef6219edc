"""Fingerprinting: samples become spectral peaks, MFCC words and levels.

Read in this order:

    fingerprint   what a fingerprint holds, and its stored form
    spectrum      the FFT that peaks and words share
    peaks         local maxima of the spectrogram, which find a play and time it
    mfcc          12-bit words, which check a play and find the short or buried ones
    extract       cuts audio into blocks and fingerprints them, for air and for masters
    context       sets a block of air among its neighbours, ready to be searched

Fingerprints are stored. A change to what is computed here needs a new `FORMAT_VERSION`.
"""
