"""Stations, their channels, and the source that each channel listens to."""
