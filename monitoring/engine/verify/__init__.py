"""Verifying: candidates are checked against the air, and those that hold become matches.

Read in this order:

    follow           refines an alignment, and scores the spans in which the peaks agree
    word_evidence    lets MFCC words make up the score of a span whose peaks are too few
    absence          drops another song that only shares a loop or a sample with the master
    bit_error_rate   measures the BER that is reported with a match
    verifier         applies these to each candidate of a block, and keeps the results
"""
