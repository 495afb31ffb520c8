"""The JSON documents of the HTTP API. The client shares them, so they load no server code."""
