"""The worker: the workflows that compile, run and follow jobs."""
