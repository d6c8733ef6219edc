"""Stored files in an S3 bucket, which several machines can share: see docs/machines.md."""
