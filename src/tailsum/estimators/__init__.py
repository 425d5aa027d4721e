"""One file per method, and one result type for all of them."""
