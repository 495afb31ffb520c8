"""The forms in which a problem can be given, one module each."""
