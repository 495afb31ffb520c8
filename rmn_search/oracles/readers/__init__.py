"""Readers of file formats. Each returns the JSON of one of the forms, with any warnings."""
