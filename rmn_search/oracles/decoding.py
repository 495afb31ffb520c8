"""From a file's bytes to its text."""

import codecs
import gzip
import io
import re
import zlib

from rmn_search.errors import SearchError, excerpt
from rmn_search.oracles.limits import MAX_BODY_BYTES, enforce

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTAINERS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office document. Save it as .xlsx or CSV",
    b"\xfd7zXZ": "packed with xz. Unpack it, or pack it with gzip",
    b"BZh9": "packed with bzip2. Unpack it, or pack it with gzip",
    b"\x1f\x8b": "gzipped twice. Unpack it once",
    b"QISKIT": "a QPY circuit. Export it as OpenQASM",
    b"{\\rtf": "rich text. Save it as plain text",
    b"%PDF": "a PDF document. Send plain text",
}
# Text in another code page, read as Windows-1252, shows symbols or long runs of accented letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f¬À-ÖØ-öø-ÿ]|[À-ÿ]{3}")


def unpacked(data: bytes) -> bytes:
    """Undoes gzip, without ever holding more than the limit."""
    enforce(len(data), MAX_BODY_BYTES, field="The file", things="bytes")
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BODY_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise _invalid("The gzipped file is damaged or cut short. Pack it again.") from None
        enforce(len(data), MAX_BODY_BYTES, field="The file", things="bytes, once unpacked,")
    for magic, description in _CONTAINERS.items():
        if data.startswith(magic):
            raise SearchError("unsupported_format", f"The file is {description}.")
    return data


def decoded(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """Returns the text, and whether its code page had to be assumed to be Windows-1252."""
    encoding = encoding or _evident_encoding(data)
    assumed = False
    try:
        if codecs.lookup(encoding or "utf-8").name in ("punycode", "idna"):
            raise LookupError  # Not for files, and slower than linear.
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise _invalid(
                f"The file is not valid {excerpt(encoding)}; it may be cut short. Save it as UTF-8."
            ) from None
        text, assumed = data.decode("cp1252", "replace"), True
    except (LookupError, ValueError):
        raise _invalid(
            f"encoding is {excerpt(encoding)}, which is not known. Try utf-8, cp1252 or shift_jis."
        ) from None
    if "\0" in text:
        raise _invalid("The file is not text. Send DIMACS, OpenQASM, an expression, CSV or JSON.")
    return text, assumed


def check_western(text: str) -> None:
    """Refuses text whose letters matter, unless it reads naturally in the assumed code page."""
    if odd := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise SearchError(
            "ambiguous_file",
            f"The file is not UTF-8, and line {line} does not look like Windows-1252 either. Save "
            "it as UTF-8, or give its `encoding`, such as cp1251 or shift_jis.",
        )


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
    start = data[:1000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _invalid(detail: str) -> SearchError:
    return SearchError("invalid_file", detail)
