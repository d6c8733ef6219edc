"""Log against air. Pure functions, in Unix seconds."""
