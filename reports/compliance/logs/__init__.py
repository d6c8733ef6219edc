"""Playout logs, from the file to stored entries."""
