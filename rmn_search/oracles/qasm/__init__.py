"""OpenQASM oracles: `syntax` parses, `program` expands, and `verify` finds what is marked."""
