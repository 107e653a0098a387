"""The value of one field of a queue that meets targets, or that makes a measure or a cost least."""
