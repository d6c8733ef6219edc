"""Noticing the same recording or ISRC registered twice. `catalog.songs.rulings` settles it."""
