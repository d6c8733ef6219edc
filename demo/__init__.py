"""The demo: music, broadcasts and data, all made by program."""
