"""The whole installation in one file, and back: docs/backups.md.

archive, rows       the file's format
making              a backup, while the system runs
restoring           into an empty installation (emptiness), by way of `loading` and `keys`
"""
