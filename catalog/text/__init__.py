"""Names and identifiers as people type them."""
