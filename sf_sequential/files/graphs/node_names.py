"""Names that are hardly nodes: slips, missing values and lines of another dialect."""

import unicodedata
from collections import Counter
from collections.abc import Iterator

from ..cells import is_word, whole_number
from ..text import FileError, at_line
from .records import Record

_SEPARATORS = frozenset(" \t,;|:->")
_MISSING = ("nan", "na", "n/a", "<na>", "null", "none", "inf", "-inf")


def check_no_typing_error(records: list[Record], remedy: str) -> None:
    """Among numbered nodes, a name that is used only once may be a slip, a title or a total."""
    uses = Counter(name for record in records for name in record.names)
    words = {name for name in uses if whole_number(name) is None}
    named = [record for record in records if not words.isdisjoint(record.names)]
    if 2 * len(named) > len(records):
        return
    for record in named:
        for name in record.names:
            if name in words and uses[name] == 1:
                raise FileError(
                    f"the other nodes are whole numbers, and {name[:40]!r} is not. Correct it, or "
                    f"start the line with #. If it is a node, {remedy}.",
                    record.line,
                )


def check_names(records: list[Record]) -> None:
    """Refuse the names that are really a line of another dialect."""
    linked = {name for record in records if len(record.names) == 2 for name in record.names}
    strange = _SEPARATORS.difference("".join(linked))
    has_tuples = any(name[0] in "([" for name in linked)
    for record in records:
        first, last = record.names[0], record.names[-1]
        is_bracketed = len(record.names) == 1 and first[0] in "([" and not has_tuples
        if not all(map(_is_balanced, record.names)) or is_bracketed:
            raise FileError(
                "this looks like an edge in brackets. Write 'a b' on each line, without them.",
                record.line,
            )
        if last.startswith("#"):
            raise FileError("this # may start a comment. If so, put a space after it.", record.line)
        if last in ("->", "=>", "→") or (len(record.names) == 1 and "->" in first):
            raise FileError("a cluster's edges have no directions. Write 'a -- b'.", record.line)
        is_unsplit = len(record.names) == 1 and not strange.isdisjoint(first[1:])
        if first.endswith((":", ",", ";")) or (is_unsplit and not first.startswith("(")):
            raise FileError(
                f"{first[:40]!r} is hardly one node. Write an edge on each line, with the same "
                "delimiter throughout: a space, a tab, a comma or a semicolon.",
                record.line,
            )


def _is_balanced(name: str) -> bool:
    return name.isalnum() or all(name.count(a) == name.count(b) for a, b in ("()", "[]", "{}"))


def name_doubts(records: list[Record]) -> Iterator[str]:
    """Warn of the first name that may be a damaged number, or another name spelt differently."""
    lines: dict[str, int] = {}
    for record in records:
        for name in record.names:
            lines.setdefault(name, record.line)
    words = [name for name in lines if whole_number(name) is None]
    if not words:
        return
    among_numbers = 2 * len(words) <= len(lines)
    for name in words:
        is_missing = name.lower() in _MISSING or name.startswith("#")
        if is_missing or not is_word(name) or (among_numbers and not name.isidentifier()):
            yield at_line(
                f"{name[:40]} is no whole number, and was read as a node's name. If it is a slip, "
                "correct it; if a weight, put it after two nodes.",
                lines[name],
            )
            return
    spelt: dict[str, str] = {}
    for name, line in lines.items():
        if (first := spelt.setdefault(_spelling(name), name)) != name:
            doubt = f"{name[:40]!r} and {first[:40]!r} were read as two nodes. If they are one, "
            yield at_line(f"{doubt}spell them alike.", line)
            return


def _spelling(name: str) -> str:
    """Return what is left of a name without its typography. A and a, or Q1 and q1, stay apart."""
    plain = unicodedata.normalize("NFKC", name).rstrip(".")
    return plain.casefold() if plain[:2].isalpha() and len(plain) > 2 else plain
