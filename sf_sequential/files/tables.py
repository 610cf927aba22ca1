"""Matrices and edge lists, as spreadsheets and scripts write them."""

import cmath
import csv
import re
from dataclasses import dataclass

import networkx as nx
import numpy as np

from ..model.circuit import Array
from .text import MOST_MODES, FileError, check_mode

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
_NUMBER = re.compile(
    rf"[+-]?(?:{_REAL}|nan|inf(?:inity)?)|(?:[+-]?{_REAL}(?=[+-]))?[+-]?(?:{_REAL})?j", re.ASCII
)
_INTEGER = re.compile(r"[+-]?\d{1,18}(?:\.0*)?", re.ASCII)
_HEADINGS = re.compile(
    r"source|target|from|to|src|dst|weight|(?:node|mode|vertex)[ _]?[12ab]?", re.IGNORECASE
)


@dataclass(frozen=True)
class _Row:
    line: int
    cells: list[str]


def _rows(text: str) -> list[_Row]:
    """Split on the delimiter that most lines use, without comments and empty rows."""
    lines = [
        (number, re.split(r"\s#(?:\s|$)", line)[0])
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t;,"') and not re.match(r'\s*(?:"?#(?![A-Z/0]+[!?]|N/A)|%|sep=.$)', line)
    ]

    def most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for _, line in lines) > len(lines)

    # Spaces between numbers that have commas inside them: those are decimal commas.
    spaced = most(r"^\s*(?:[^\s,]+(?:,\d\S*)?\s+)+[^\s,]+(?:,\d\S*)?\s*$") and not most(
        r'"|,\s|\s[+-]\s'
    )
    delimiter = next(
        (d for d in ";\t" if most(rf"\S.*{d}")), "," if most(",") and not spaced else " "
    )
    rows = []
    for number, line in lines:
        if delimiter == " ":
            line = re.sub(r"\s+([+-])\s+", r"\1", line.strip()).replace("\t", " ")
        try:
            cells = [
                c.strip()
                for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            ]
        except csv.Error as error:
            raise FileError(f"{error}. Put one number in each cell.", number) from None
        while cells and not cells[-1]:
            cells.pop()
        rows.append(_Row(number, cells))
    rows = [row for row in rows if row.cells]
    if not rows:
        raise FileError("the file holds no data.")
    while not any(row.cells[0] for row in rows):
        rows = [_Row(row.line, row.cells[1:]) for row in rows]
    return rows


def _number(cell: str) -> complex | float | None:
    text = re.sub(r"\s*([+-])\s*", r"\1", cell.lower().strip("() ")).replace("+-", "-")
    text = re.sub(r"\*?i$", "j", text.replace(",", "."))
    # NumPy brackets complex numbers, and accountants negative ones.
    if not _NUMBER.fullmatch(text) or ("(" in cell and not text.endswith("j")):
        return None
    return complex(text) if text.endswith("j") else float(text)


def _value(cell: str, row: _Row) -> complex | float:
    value = _number(cell)
    if value is None or not cmath.isfinite(value):
        what = f"{cell[:40]!r} is not a finite number" if cell else "a cell is empty"
        raise FileError(f"{what}. Write each entry like 0, -1.5e-3, 1,5 or 1+2j.", row.line)
    return value


def _is_text(row: _Row) -> bool:
    """Whether a row is a title or header, and not a row of numbers with a typing error."""
    words = [cell for cell in row.cells if _number(cell) is None or cell.lower() in "ij"]
    return 2 * len(words) > len(row.cells) or bool(words and re.match(r"[^\W\d]{3}", row.cells[0]))


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))


def read_matrix(text: str) -> Array:
    """Return the square matrix below any title or header, without row labels."""
    rows = _rows(text)
    labelled = all(_number(row.cells[0]) is None for row in rows[-2:]) and len(rows[-1].cells) > 1
    skipped = None
    while rows and _is_text(_Row(0, rows[0].cells[labelled:] or ["title"])):
        skipped = rows.pop(0).line
    if not rows:
        raise FileError(
            "no row of numbers was found. Write one matrix row on each line.",
            skipped,
        )
    # Data frames number their columns and rows. No symplectic or unitary matrix has that shape.
    top = [cell for cell in rows[0].cells if cell]
    if len(top) == len(rows) - 1 and _counts(top):
        rows.pop(0)
    if len(rows[-1].cells) == len(rows) + 1 and (
        labelled or _counts([row.cells[0] for row in rows])
    ):
        rows = [_Row(row.line, row.cells[1:]) for row in rows]
    values = [[_value(cell, row) for cell in row.cells] for row in rows]
    widths = [len(row) for row in values]
    width = len(rows) if len(rows) in widths else max(widths, key=widths.count)
    for row in rows:
        if len(row.cells) != width:
            raise FileError(
                f"this row has {len(row.cells)} entries, and others have {width}.", row.line
            )
    if width != len(rows):
        header = f" Line {skipped} was read as a header." if skipped else ""
        raise FileError(
            f"the matrix ends here with {len(rows)} rows of {width} entries, and must be square."
            f"{header} With decimal commas, separate the entries by semicolons.",
            rows[-1].line,
        )
    return np.array(values)


def read_edges(text: str) -> nx.Graph:
    """Return the graph of lines ``a b`` or ``a b weight``. A node alone on a line has no edge."""
    # networkx writes the weight as a dictionary.
    rows = _rows(re.sub(r"\{(?:'weight': *([^{}\s]+))?\}", lambda match: match[1] or "", text))

    def is_numbered(row: _Row) -> bool:
        return all(_INTEGER.fullmatch(cell) for cell in row.cells[:2])

    numbered = 2 * sum(map(is_numbered, rows)) >= len(rows) or is_numbered(rows[-1])
    if numbered:
        while not is_numbered(rows[0]) and _number(rows[0].cells[0]) is None:
            rows.pop(0)
    else:
        rows = _below_header(rows)
    graph = nx.Graph()
    for row in rows:
        if len(row.cells) > 3 or not all(row.cells) or (numbered and not is_numbered(row)):
            kind = "whole numbers" if numbered else "names"
            raise FileError(f"expected two nodes, as {kind}, and perhaps a weight.", row.line)
        nodes = [int(cell.partition(".")[0]) if numbered else cell for cell in row.cells[:2]]
        for node in nodes:
            check_mode(node if isinstance(node, int) else min(len(graph), MOST_MODES), row.line)
            graph.add_node(node)
        if len(nodes) == 2:
            _add_edge(graph, nodes[0], nodes[1], row)
    if not numbered:
        return graph
    ascending = nx.empty_graph(sorted(graph))
    ascending.add_edges_from(graph.edges(data=True))
    return ascending


def _below_header(rows: list[_Row]) -> list[_Row]:
    """With named nodes, a header is known by its words, or by a weight that is no number."""
    for index in reversed(range(min(3, len(rows) - 1))):
        cells = rows[index].cells
        by_weight = len(cells) == 3 and cells[2].isalpha() and _number(cells[2]) is None
        if by_weight or all(map(_HEADINGS.fullmatch, cells)):
            return rows[index + 1 :]
    first, others = rows[0], {cell for row in rows[1:] for cell in row.cells[:2]}
    if len(rows) > 1 and others.isdisjoint(first.cells[:2]):
        raise FileError(
            f"{' '.join(first.cells)[:40]!r} could be a title, or nodes of their own. Start a "
            "title with #, or put the header 'source target' above the nodes.",
            first.line,
        )
    return rows


def _add_edge(graph: nx.Graph, a: int | str, b: int | str, row: _Row) -> None:
    weight = _value(row.cells[2], row) if len(row.cells) == 3 else 1.0
    if a == b or isinstance(weight, complex):
        raise FileError("an edge needs two different nodes and a real weight.", row.line)
    if graph.has_edge(a, b) and graph.edges[a, b]["weight"] != weight:
        raise FileError(
            f"edge {a}–{b} was listed before with another weight. List it once.", row.line
        )
    graph.add_edge(a, b, weight=weight)
