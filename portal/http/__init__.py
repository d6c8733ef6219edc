"""HTTP that is not a page of its own: methods, ranges, and requests to other servers."""
