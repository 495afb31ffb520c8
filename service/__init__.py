"""The HTTP API, the database and the workers that run jobs."""
