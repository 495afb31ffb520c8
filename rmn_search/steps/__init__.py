"""Searches of several steps, as pure functions of the steps so far."""
