"""Keeps the counted plays, which the dashboards read, in step with the plays."""
