"""Finds an edge list's header, and takes the edges from the columns that it names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..cells import is_word, whole_number
from ..rows import SAMPLED_LINES, is_numbering
from ..text import FileError, at_line
from .records import Record, unused_numbers

_NOUNS = ("node", "mode", "vertex")
#: Headings that only an edge list has.
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt"))
#: Headings that a matrix, or a graph's own nodes, could have as well.
_LIKELY_ENDS = (
    *(("u", "v"), ("i", "j"), ("tail", "head"), ("start", "end"), ("row", "col"), ("v1", "v2")),
    *(("source", "destination"), ("origin", "destination"), ("row", "column")),
    *(
        (noun + first, noun + second)
        for noun in _NOUNS
        for first, second in ("01", "12", "ab", "ij", "uv", ("", ""))
    ),
)
_WEIGHTS = ("weight", "weights", "w", "value", "strength", "coupling")
_INDICES = ("", "index", "id", "unnamed0")
#: A data frame's header, if its columns have no names.
_COLUMN_NUMBERS = (["", "0", "1"], ["", "0", "1", "2"])
#: A header is among this many first lines. Further down, words are more likely to be nodes.
HEADER_LINES = 20


@dataclass(frozen=True, slots=True)
class Line:
    """A row that has been split into its cells."""

    number: int
    cells: list[str]
    #: Whether it starts with a space or a quotation mark, as a header beside row labels does.
    is_set_in: bool = False
    #: Whether it ends in a cell that is empty.
    is_padded: bool = False

    def __str__(self) -> str:
        return repr(" ".join(self.cells)[:40])


@dataclass(frozen=True)
class Header:
    """The header's place among the lines, its headings, and the columns of an edge's parts."""

    position: int
    headings: list[str]
    source: int
    target: int
    weight: int | None

    @property
    def ends(self) -> tuple[str, str]:
        return self.headings[self.source], self.headings[self.target]


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]|(?<=[a-z]{2})[ _]?(?:id|node)$", "", heading.lower())


def names_edges(cells: list[str]) -> bool:
    """Whether headings say for certain that an edge list follows."""
    headings = {_plain(cell) for cell in cells}
    return "weight" in headings or any(headings.issuperset(pair) for pair in _ENDS)


def is_heading_pair(names: tuple[str, ...]) -> bool:
    return tuple(map(_plain, names)) in (*_ENDS, *_LIKELY_ENDS)


def find_header(lines: list[Line]) -> Header | None:
    """Return the lowest of the first lines that can only be a header."""
    top = lines[: min(HEADER_LINES, len(lines) - 1)]
    worded = [i for i, line in enumerate(top) if all(map(is_word, line.cells))]
    numbered = [i for i, line in enumerate(top) if line.cells in _COLUMN_NUMBERS]
    for position in (*reversed(worded), *numbered):
        if header := _as_header(lines, position):
            return header
    return None


def _as_header(lines: list[Line], position: int) -> Header | None:
    line, below = lines[position], lines[position + 1 :]
    cells = line.cells
    widths = {len(each.cells) for each in below}
    if widths == {len(cells) + 1} and (line.is_set_in or "weight" in map(_plain, cells)):
        # R, and pandas with spaces, give the row labels no heading.
        cells = [*cells, ""] if line.is_padded else ["", *cells]
    headings = [_plain(cell) for cell in cells]
    ends = _named_ends(headings)
    is_likely = ends is not None and len(cells) == 2 and not names_edges(cells)
    if is_likely and _may_be_edge(headings[0], below):
        return None
    if ends is None:
        if position and _named_ends(list(map(_plain, lines[position - 1].cells))):
            return None  # the header is the line above
        # Otherwise it is known by a corner with no heading, or by a word where a weight belongs.
        first = 1 if headings[0] in _INDICES else 0
        if len(cells) < 3 or len(cells) - first > 3 or len(cells) not in widths:
            return None
        ends = [first, first + 1]
    if cells[0]:
        words = {cells[end] for end in ends}
        if any(not words.isdisjoint(each.cells) for each in lines if each is not line):
            return None  # these are nodes
    return Header(position, cells, ends[0], ends[1], _weight(headings, ends, below))


def _may_be_edge(heading: str, below: list[Line]) -> bool:
    """Among names, "u v" may well be an edge, and so may "node1 node2" above "node3 node4"."""
    if whole_number(below[0].cells[0]) is not None:
        return False
    noun = next((noun for noun in _NOUNS if heading.startswith(noun)), None)
    return noun is None or any(line.cells[0].lower().startswith(noun) for line in below)


def _named_ends(headings: list[str]) -> list[int] | None:
    for first, second in (*_ENDS, *_LIKELY_ENDS):
        ends = [column for column, heading in enumerate(headings) if heading in (first, second)]
        if sorted(headings[end] for end in ends) == sorted((first, second)):
            return ends
    return None


def _weight(headings: list[str], ends: list[int], below: list[Line]) -> int | None:
    for name in _WEIGHTS:
        if name in headings:
            return headings.index(name)
    after = ends[1] + 1
    if len(headings) == after:
        return after if after == 2 else None  # a third column with no heading, if there is one
    is_only_other = len(headings) == after + 1 and headings[after] not in (*_INDICES, "key")
    return after if is_only_other and _holds_numbers(below, after) else None


def _holds_numbers(lines: list[Line], column: int) -> bool:
    sample = lines[:SAMPLED_LINES]
    return any(len(line.cells) > column and not is_word(line.cells[column]) for line in sample)


def records_under(header: Header, lines: list[Line]) -> Iterator[Record]:
    is_headed = header.weight is not None and header.weight < len(header.headings)
    width = max(len(header.headings), 1 + (header.weight or 0))
    for line in lines[header.position + 1 :]:
        cells = line.cells + [""] * (width - len(line.cells))
        source, target = cells[header.source], cells[header.target]
        weight = "" if header.weight is None else cells[header.weight]
        is_first = line is lines[header.position + 1]
        if is_first and (weight or source == target) and all(map(is_word, cells)):
            raise FileError(
                f"{line} looks like a row of units. If so, start it with #. An edge needs two "
                "different nodes, and a number for its weight.",
                line.number,
            )
        if len(cells) > width or not source or (weight and not target):
            raise FileError(
                f"this does not fit the header on line {lines[header.position].number}. Give two "
                "nodes, and a cell for each other heading.",
                line.number,
            )
        if not target:
            yield Record(line.number, (source,))
        elif is_headed and not weight:
            raise FileError("the weight is empty. Write it; a plain edge has 1.", line.number)
        else:
            yield Record(line.number, (source, target), weight or None)


def header_doubts(header: Header, lines: list[Line]) -> Iterator[str]:
    """Yield warnings about the lines above a header, and about columns that may be misjudged."""
    top, below = lines[header.position], lines[header.position + 1 :]
    for line in lines[: header.position]:
        if not is_word(next(filter(None, line.cells))):
            doubt = f"{line} is above the header, and was skipped. If it is an edge, move it down."
            yield at_line(doubt, line.number)
    for line in below:
        if line.is_padded and not any(line.cells[header.target : header.target + 1]):
            doubt = "the second node is empty, so the first was read as a node with no edge. "
            yield at_line(f"{doubt}If it is one, end the line after it.", line.number)
            break
    if header.weight is None:
        yield from unused_numbers(
            heading
            for column, heading in enumerate(header.headings)
            if column not in (header.source, header.target)
            and _plain(heading) not in (*_INDICES, "key")
            and _holds_numbers(below, column)
        )
    elif header.weight < len(header.headings):
        heading = header.headings[header.weight]
        if _plain(heading) not in (*_WEIGHTS, "2"):
            doubt = f"the column {heading[:40]!r} was read as the weights. If so, name it 'weight'."
            yield at_line(doubt, top.number)
    elif len(below) > 1 and is_numbering(["".join(line.cells[2:]) for line in below]):
        doubt = "the third column was read as the weights, but may number the lines. Give it the "
        yield at_line(f"{doubt}heading 'weight' or 'index'.", top.number)
