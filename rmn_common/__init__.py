"""The few conventions that every layer shares: the error type and the bit order."""
