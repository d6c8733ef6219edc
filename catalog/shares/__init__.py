"""Who holds each right of a song, and from when."""
