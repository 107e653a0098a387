"""From measured times to the distributions and arrival processes that a queue takes."""
