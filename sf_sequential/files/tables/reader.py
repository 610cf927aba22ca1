"""Decides whether a text table is a matrix or an edge list."""

from contextlib import suppress
from dataclasses import replace

from ..cells import is_word
from ..graphs.edge_dialects import read_marked
from ..graphs.edge_header import HEADER_LINES, find_header, is_heading_pair, names_edges
from ..graphs.edge_list import read_edges, split_lines
from ..graphs.records import Reading
from ..rows import SAMPLED_CHARACTERS, Row, data_rows
from ..text import FileError
from .kinds import adjacency_fault
from .matrix import Table, read_matrix

#: An edge list has at most this many columns that are no attributes: index, two nodes, weight.
_WIDEST = 4


def read_table(text: str, kind: str | None) -> Table | Reading:
    """Return the matrix, unless the table or the caller says that it is an edge list."""
    rows = data_rows(text)
    top = split_lines([Row(row.line, row.text[:SAMPLED_CHARACTERS]) for row in rows[:HEADER_LINES]])
    header = find_header(top)
    if header is not None and names_edges(header.headings):
        return read_edges(rows)
    is_narrow = len(top[-1].cells) <= _WIDEST
    is_headed = kind is None and header is not None and is_heading_pair(header.ends)
    try:
        table = read_matrix(rows)
    except FileError as error:
        if (kind == "graph" and is_narrow) or _is_marked(rows):
            return read_edges(rows)
        if not is_narrow or kind is not None:
            raise
        if is_headed and _is_edge_list(rows):
            return read_edges(rows)
        raise FileError(f'{error} If this is an edge list, pass kind="graph".') from None
    if not (is_narrow and _is_edge_list(rows)):
        return table
    has_remarks = is_headed and any(is_word(line.cells[-1]) for line in top[-len(table.values) :])
    if has_remarks or (kind == "graph" and adjacency_fault(table.values)):
        return read_edges(rows)
    return replace(table, is_edge_list_too=True)


def _is_edge_list(rows: list[Row]) -> bool:
    """Whether the rows read as edges between whole numbers."""
    with suppress(FileError):
        graph = read_edges(rows).graph
        return graph.number_of_edges() > 0 and all(isinstance(node, int) for node in graph)
    return False


def _is_marked(rows: list[Row]) -> bool:
    with suppress(FileError):
        return read_marked(rows) is not None
    return False
