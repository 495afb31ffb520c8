"""Parents of ordinary jobs: searches of several steps, and experiments."""
