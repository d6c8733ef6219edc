"""Fingerprints of air in, clusters of airings out. No Django."""
