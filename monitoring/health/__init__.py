"""How the channels and the disk are doing, and the alerts when they are not well."""
