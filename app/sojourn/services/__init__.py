"""One function for each operation: a request schema in, an answer schema out."""
