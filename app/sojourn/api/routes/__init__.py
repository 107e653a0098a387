"""One module for each group of operations. Each has a `router`."""
