"""Describing, writing, merging and withdrawing songs."""
