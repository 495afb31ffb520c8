"""Programs that regenerate the tables and the fitted constants in the source."""
