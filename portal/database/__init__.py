"""What both databases need beyond their models: migrating, snapshots, and waiting for locks."""
