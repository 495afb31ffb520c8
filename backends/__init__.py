"""Where a search runs: one adapter per provider, behind one protocol."""
