"""Text as people save it, and the limits on any file."""

import codecs
import re

MOST_BYTES = 256 * 2**20
#: The Blackbird and XIR parsers take about a minute and a gigabyte for this much.
MOST_SCRIPT_BYTES = 16 * 2**20
MOST_MODES = 1_000_000
MOST_STATEMENTS = 2_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and spreadsheets put in place of a space, a minus sign and a quotation mark.
_TYPOGRAPHY = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2013": "-", "“": '"', "”": '"'}
    | dict.fromkeys("\ufeff\u200b\x1a")
)


class FileError(ValueError):
    """A file is broken, ambiguous or too large."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(f"line {line}: {cause}" if line else cause)


def check_mode(mode: int, line: int | None) -> None:
    if not 0 <= mode < MOST_MODES:
        raise FileError(
            f"mode {mode} is outside the limit. Number modes from 0 to {MOST_MODES - 1:,}.", line
        )


def decode(data: bytes) -> str:
    """Return the text with plain line ends.

    Code pages differ only in letters that no number or keyword uses, so guessing one is harmless.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 4:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise FileError(f"the file is not valid {encoding}. Save it again as UTF-8.") from None
        # Undefined bytes stay distinct, so that two node names never become one.
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "backslashreplace")
    if "\0" in text:
        raise FileError(
            "the file is not text. Save it as plain text, or give it its own extension."
        )
    if not text.strip():
        raise FileError("the file is empty.")
    return re.sub(r"\r+\n|\r", "\n", text).translate(_TYPOGRAPHY)
