"""One module for each kind of source. Each yields arrivals until the source fails."""
