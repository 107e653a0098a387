"""What a log says: its measures, its model, whether the formulas suit it, and the servers needed."""
