"""The HTTP API's documents, beside the request and the result. They load no server code."""
