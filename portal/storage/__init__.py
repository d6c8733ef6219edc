"""The stored files, in a folder or a bucket, and what keeps them whole."""
