"""What lets a person hear and see that a play was real."""
