"""The work of the task queue: stored air becomes blocks, matches and plays."""
