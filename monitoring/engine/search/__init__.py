"""Searching: a few seconds of air give candidates, each a master and an alignment with it.

Read in this order:

    alignment     what a candidate says: where in the master, at which tempo and pitch
    passes        the settings of each search, from the cheapest to the most thorough
    lookup        finds the index entries that resemble the air's triplets: the hits
    votes         hits that agree on an alignment make it a candidate
    word_filter   a single hit becomes a candidate if the MFCC words around it agree
    sweep         compares words at every offset, without the triplets
    talk          tells speech from music, so that the costly passes can skip speech

Most candidates are wrong. `verify` decides which hold.
"""
