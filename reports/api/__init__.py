"""The REST API under /api/v1/. Each file of `resources/` is one subject."""
