"""One module for each search method: its settings, and how it plans its rounds."""
