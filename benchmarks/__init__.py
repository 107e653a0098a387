"""Speed, memory and accuracy, each measured beside a peer or the truth in the same run."""
