"""Joining: the matches of a channel's blocks become plays, one for each airing.

Read in this order:

    runs      chains matches that share an alignment, and settles which master keeps the air
    joining   joins runs across edits and gaps, and marks a play as doubtful or background

This stage reads no audio and uses no kernel.
"""
