"""Audio in, plays out. Nothing here imports Django or the rest of the project.

In the order that audio flows:

    container, frames, mono, decode     a file becomes mono samples (aside: on another core)
    spectrum, peaks, mfcc, extract      samples become fingerprints
    triplets, segment, seal, index      masters become searchable
    air, passes, lookup, search, vouch  air proposes places in masters, with less effort on talk
    sweep                               and so do its words, by brute force
    follow, confirm, absence, check     the places are judged (findings); recognise drives it all
    runs, plays                         matches become plays
    scan                                all of it, for many files on many cores
"""
