"""The edge lists that mark themselves: DIMACS and PACE, ``a -- b``, and networkx's dictionaries.

Each reader returns None for a file that is not in its dialect.
"""

import ast
import re
from collections.abc import Iterator
from itertools import pairwise

from ..cells import number, whole_number, without_numpy
from ..rows import SAMPLED_CHARACTERS, SAMPLED_LINES, Row, delimited, hide_tuples, show_tuples
from ..text import FileError, at_line
from .records import LITERAL_ERRORS, Reading, Record, check_size, graph_of, unused_numbers

_DIMACS_COMMENT = re.compile(r"\s*c(?:\s|$)", re.IGNORECASE)
_PROBLEM = re.compile(r"\s*p\s+[a-z]+\s+(\d{1,18})\s+(\d{1,18})\s*", re.IGNORECASE)
_BROKEN_PROBLEM = re.compile(r"\s*p\s+(?:edges?|col|tw|sp)\s", re.IGNORECASE)
_TAGGED = re.compile(r"\s*[ce]\s+\d+\s+\d+(?:\s+\S+)?\s*", re.IGNORECASE)
_NODE_WEIGHT = re.compile(r"\s*n\s+\d+\s+\S+\s*", re.IGNORECASE)
_LINK = re.compile(r"(?<![-<])(?:--|<->|—|(?<=\s)-(?=\s))(?![->])")
_LINKED = re.compile(rf'\s*(?:"[^"]*"|[^\s,;"]+?)\s*{_LINK.pattern}\s*(?:"|[^\s,;]+\s*(?:$|\S))')
_GRAPHVIZ_FRAME = re.compile(r"(?:strict )?graph(?: \S+)? ?\{|\}")
_ONLY_A_WEIGHT = re.compile(r"\{(?:'weight': ([^\s,{}']+))?\}")


def read_marked(rows: list[Row]) -> Reading | None:
    return _read_dimacs(rows) or _read_networkx(rows) or _read_links(rows)


def _read_dimacs(rows: list[Row]) -> Reading | None:
    """Read ``p edge N M``, then ``e a b`` or ``a b``. Lines that start with c are comments."""
    data = [row for row in rows if not _DIMACS_COMMENT.match(row.text)]
    if not data:
        return None
    if problem := _PROBLEM.fullmatch(data[0].text):
        return _counted_graph(int(problem[1]), int(problem[2]), data[0].line, data[1:])
    if _BROKEN_PROBLEM.match(data[0].text):
        raise FileError("expected the counts of nodes and edges, as in 'p edge 4 3'.", data[0].line)
    # With no problem line, "c 1 2" is an edge of a node called c.
    if not all(row.text.lstrip()[0] in "eE" and _TAGGED.fullmatch(row.text) for row in data):
        return None
    if sum(1 for row in rows if _TAGGED.fullmatch(row.text)) > len(data):
        return None
    return Reading(graph_of([_dimacs_record(row) for row in data]))


def _dimacs_record(row: Row) -> Record:
    cells = row.cells()
    if cells[0].lower() in ("e", "a"):
        cells = cells[1:]
    nodes = [whole_number(cell) for cell in cells[:2]]
    if len(cells) not in (2, 3) or None in nodes:
        raise FileError(
            "expected an edge such as 'e 1 2' or '1 2', and perhaps a weight. Start a comment "
            "with c.",
            row.line,
        )
    return Record(row.line, tuple(map(str, nodes)), *cells[2:])


def _counted_graph(n_nodes: int, n_edges: int, line: int, rows: list[Row]) -> Reading:
    check_size(n_nodes, n_edges, line)
    if not n_nodes:
        raise FileError("the graph has no nodes. Give it one for each mode.", line)
    records = [_dimacs_record(row) for row in rows if not _NODE_WEIGHT.fullmatch(row.text)]
    doubts = []
    if len(records) < len(rows):
        doubts.append("the nodes' weights, on the lines that start with n, are not used.")
    first = 0 if any("0" in record.names for record in records) else 1
    node: dict = {str(each): each for each in range(first, first + n_nodes)}
    for record in records:
        if not all(name in node for name in record.names):
            raise FileError(
                f"line {line} gives the nodes {first} to {first + n_nodes - 1}, and this edge has "
                "another. Correct one of the two lines.",
                record.line,
            )
    graph = graph_of(records, node)
    # Some files list each edge in both directions, and some only count it twice.
    if n_edges not in (len(records), graph.number_of_edges(), 2 * graph.number_of_edges()):
        doubt = f"this announces {n_edges} edges, and {len(records)} follow. Is the file whole?"
        doubts.append(at_line(doubt, line))
    return Reading(graph, tuple(doubts))


def _has_dictionary(row: Row) -> bool:
    return "{" in row.text and row.text.rstrip(' \t;,"').endswith("}")


def _read_networkx(rows: list[Row]) -> Reading | None:
    """Read ``a b {'weight': 0.5}``. A line with a dictionary is never a title or a count."""
    marked = [row for row in rows if _has_dictionary(row)]
    if not marked:
        return None
    fronts = [Row(row.line, hide_tuples(row.text.partition("{")[0].rstrip('"'))) for row in rows]
    records, doubts, unused = [], [], []
    for row, front in zip(rows, delimited(fronts)):
        cells = [show_tuples(cell) for cell in front.cells()]
        if _has_dictionary(row):
            if len(cells) != 2 or not all(cells):
                raise FileError(
                    "expected two nodes before the dictionary. If a name has spaces, write the "
                    "file with delimiter=';'.",
                    row.line,
                )
            attributes = _attributes(row)
            if "weight" not in attributes:
                unused += [key for key, text in attributes.items() if number(text) is not None]
            records.append(Record(row.line, tuple(cells), attributes.get("weight")))
        elif row.line < marked[0].line and whole_number(cells[0] if cells else "") is None:
            doubt = f"{row.text.strip()[:40]!r} was skipped as a title. If it is one, start it "
            doubts.append(at_line(doubt + "with #; if it is an edge, end it with {}.", row.line))
        elif "{" in row.text or not 1 <= len(cells) <= 3 or not all(cells):
            raise FileError("expected two nodes and a whole dictionary, such as {}.", row.line)
        else:
            records.append(Record(row.line, tuple(cells[:2]), *cells[2:]))
    return Reading(graph_of(records), (*doubts, *unused_numbers(unused)))


def _attributes(row: Row) -> dict[str, str]:
    """Return the text of each value in a line's dictionary. Nothing is evaluated."""
    text = without_numpy(row.text[row.text.index("{") : row.text.rindex("}") + 1])
    if usual := _ONLY_A_WEIGHT.fullmatch(text):
        return {} if usual[1] is None else {"weight": usual[1]}
    try:
        tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict):
            pairs = zip(tree.keys, tree.values)
            return {str(ast.literal_eval(key or "")): ast.unparse(value) for key, value in pairs}
    except LITERAL_ERRORS:
        pass
    raise FileError(f"{text[:40]!r} is no dictionary. Write it like {{'weight': 0.5}}.", row.line)


def _read_links(rows: list[Row]) -> Reading | None:
    """Read ``a -- b``, ``a -- b -- c`` and ``a -- b [weight=0.5];``, in ``graph { }`` or not."""
    sample = (row.text[:SAMPLED_CHARACTERS] for row in rows[:SAMPLED_LINES])
    if not any(_is_linked(hide_tuples(text)) for text in sample):
        return None
    records: list[Record] = []
    for row in rows:
        text = " ".join(hide_tuples(row.text).split())
        if not _GRAPHVIZ_FRAME.fullmatch(text):
            for statement in filter(str.strip, text.split(";")):
                records += _linked_records(Row(row.line, statement))
    return Reading(graph_of(records))


def _is_linked(text: str) -> bool:
    """Whether a line starts with two nodes and a link, which is then no part of a name."""
    if not _LINKED.match(text):
        return False
    is_spaced = any(_LINK.fullmatch(word) or word == "-" for word in text.split())
    return is_spaced or len(re.split(r"[\s,;]+", text.partition("[")[0].strip(" ;"))) == 1


def _linked_records(row: Row) -> Iterator[Record]:
    text, bracket, settings = row.text.partition("[")
    parts = [Row(row.line, part).cells() for part in _LINK.split(text)]
    weight = parts[-1].pop() if len(parts) > 1 and len(parts[-1]) == 2 else None
    if bracket and weight is None:
        found = re.fullmatch(r'weight ?= ?"?([^\s"\]]+)"? ?\] ?', settings.lstrip())
        weight, bracket = (found[1], "") if found else (None, bracket)
    if bracket or any(len(part) != 1 or re.search(r"->|=|[{}]", part[0]) for part in parts):
        raise FileError(
            "expected 'a -- b', and perhaps a weight or [weight=0.5]. Start a title with #.",
            row.line,
        )
    names = [show_tuples(part[0]) for part in parts]
    if len(names) == 1:
        yield Record(row.line, (names[0],))
    for pair in pairwise(names):
        yield Record(row.line, pair, weight)
