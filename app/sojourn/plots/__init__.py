"""Pictures. Each module here says what one kind shows, as a `chart.Picture`, and `drawing` makes the file."""
