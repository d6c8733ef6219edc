"""Labels, artists, albums, songs, masters and shares, and the ways they are delivered."""
