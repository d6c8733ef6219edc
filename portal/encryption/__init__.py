"""Secrets that must be read back, and so cannot be hashed, are encrypted in the database."""
