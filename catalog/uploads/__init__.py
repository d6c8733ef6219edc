"""A delivery through the portal: received, previewed, then imported by the workers."""
