"""Indexing: masters' fingerprints become files that can be searched.

Read in this order:

    triplets    groups of three peaks, whose key ignores tempo and pitch, and their entries
    segment     one immutable file of sorted entries, with its masters' peaks and words
    checksums   finds a damaged segment before a kernel reads it
    folder      the `Index`: a folder of segments that is kept in step with the catalogue

A change to keys, entries or the layout of the file needs a new `SEGMENT_VERSION`.
"""
