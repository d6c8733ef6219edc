"""A recording that was stored by mistake is moved or removed, and all that came of it follows.

Each correction is one transaction on rows alone, so it can be previewed and needs no audio.
"""
