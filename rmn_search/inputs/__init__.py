"""A problem as a Python user has it, turned into the fields of a job."""
