"""Initial states: the uniform state, one that meets some constraints, or a caller's circuit."""
