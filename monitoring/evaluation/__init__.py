"""The published experiments, repeated on a folder of music. Only `report` uses Django."""
