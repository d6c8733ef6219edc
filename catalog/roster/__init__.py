"""Labels, artists, albums and holders."""
