"""What an operator runs and watches: backups, `verify` and metrics."""
