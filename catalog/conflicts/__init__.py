"""The same recording or ISRC registered twice: noticing it, and settling it."""
