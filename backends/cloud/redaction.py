"""Removes credentials from a provider's messages before they are stored, logged or shown."""

import re

_MAX_TEXT = 1000

_secrets: set[str] = set()
# Tokens that an SDK gets for itself, which we never see unless an error quotes them.
_TOKENS = re.compile(
    r"eyJ[\w-]+\.[\w-]+\.[\w-]*|ya29\.[\w.-]+|\bA[KS]IA[A-Z0-9]{16}\b"
    r"|(?i:bearer |apikey |signature=|security-token[:=] ?)[\w./+=%-]{16,}"
)


def keep_secret(*values: str | None) -> None:
    """Registers credentials, which `redact` removes from every text from now on."""
    _secrets.update(value for value in values if value)


def redact(text: object) -> str:
    r"""Returns a provider's text without credentials, on one line, and cut short.

    >>> redact("Refused:\n  Bearer abcdefghijklmnopqrstuvwxyz")
    'Refused: [hidden]'
    """
    words = str(text)
    for secret in sorted(_secrets, key=len, reverse=True):
        words = words.replace(secret, "[hidden]")
    words = " ".join(_TOKENS.sub("[hidden]", words).split())
    printable = "".join(each for each in words[:_MAX_TEXT] if each.isprintable())
    return printable + ("…" if len(words) > _MAX_TEXT else "")
