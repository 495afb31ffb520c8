"""The noisy device models, listed without loading the SDK."""

from backends.protocol import Backend


def virtual_backends() -> list[Backend]:
    return []
