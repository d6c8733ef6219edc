"""From delivered files to registered songs and masters, in the order of `run.py`."""
