"""Speed, memory and success targets, each measured beside a peer in the same run."""
