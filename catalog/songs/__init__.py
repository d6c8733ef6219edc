"""Describing, writing, merging and withdrawing songs, and ruling on their conflicts."""
