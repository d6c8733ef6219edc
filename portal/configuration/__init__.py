"""What `portal/settings.py` is built from."""
