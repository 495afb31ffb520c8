"""Tidying users' text, and finding places in it."""

import re

_ODD_SPACE = re.compile(r"[^\S \n]")


def tidy(text: str) -> str:
    r"""Makes every line end "\n" and every other space " ", and drops marks that mean nothing.

    >>> tidy("\ufeffa\tb\r\nc\r")
    'a b\nc\n'
    """
    text = text.removeprefix("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\t", " ")
    return _ODD_SPACE.sub(" ", text)


def line_number(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def line_at(text: str, offset: int) -> str:
    """Gives the line that holds an offset, without spaces around it."""
    end = text.find("\n", offset)
    return text[text.rfind("\n", 0, offset) + 1 : end if end >= 0 else None].strip()
