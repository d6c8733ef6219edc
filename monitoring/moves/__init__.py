"""Moving a channel to another station from a date, and undoing that."""
