"""The engine at work on the catalogue: fingerprints, the index, and duplicates by sound."""

from monitoring.masters.index import current_index

__all__ = ["current_index"]
