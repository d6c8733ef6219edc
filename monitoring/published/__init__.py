"""The published methods at work in the portal: stored prints, channels and second opinions."""
