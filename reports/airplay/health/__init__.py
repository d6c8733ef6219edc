"""What keeps a catalogue's songs from being heard or paid."""
