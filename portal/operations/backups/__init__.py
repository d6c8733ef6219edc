"""The whole installation in one file, and back: docs/backups.md.

archive, rows       the file's format
origin              whose an archive is
making              a backup, while the system runs
restoring           into an empty database, by way of `leftovers`, `loading` and `keys`
"""
