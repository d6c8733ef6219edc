"""What `portal/cli.py` decides before Django is set up, and so before any home is made."""
