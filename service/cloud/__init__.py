"""Jobs on cloud devices: sent at most once, within a budget, and followed until they end."""
