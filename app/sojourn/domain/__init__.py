"""What a queue is, and what is said about one: frozen dataclasses and numpy."""
