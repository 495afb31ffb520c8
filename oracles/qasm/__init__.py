"""OpenQASM oracles: `syntax` parses, `program` expands to gates, and `verify` finds what they mark."""
