"""Splits a text table into lines and cells, in time linear in its length."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass

from .text import MOST_ITEMS, FileError, check_count

#: It holds a row of the largest matrix, with every digit written.
_LONGEST_LINE = 2**20
#: A file's dialect is judged from this much: enough to outvote its titles, and quick at any size.
SAMPLED_LINES, SAMPLED_CHARACTERS = 100, 400
#: A spreadsheet's errors, such as #REF! and #N/A, are no comments.
_COMMENT = re.compile(r'"?#(?![A-Z/0]+[!?]|N/A)|%|sep=.$|```')
_LAST_COMMENT = re.compile(r"\s#(?:\s|$)")
_DECIMAL_COMMAS = re.compile(r"[^,]+(?:,\d.*)?")
# Stand-ins, from Unicode's private area, for the delimiters inside a node such as (0, 1).
_DELIMITERS, _STAND_INS = " \t,;", "\ue000\ue001\ue002\ue003"
_HIDE, _SHOW = str.maketrans(_DELIMITERS, _STAND_INS), str.maketrans(_STAND_INS, _DELIMITERS)


@dataclass(frozen=True, slots=True)
class Row:
    """A line of a table. Its cells are not kept, as they take many times the text's memory."""

    line: int
    text: str
    delimiter: str = " "

    def cells(self) -> list[str]:
        """Return the cells up to the last that is not empty."""
        if '"' in self.text:
            cells = [cell.strip() for cell in self._quoted_cells()]
        elif self.delimiter == " ":
            return self.text.split()
        else:
            cells = list(map(str.strip, self.text.split(self.delimiter)))
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _quoted_cells(self) -> list[str]:
        text = self.text.strip().replace("\t", " ") if self.delimiter == " " else self.text
        try:
            return next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise FileError(f"{error}. Put one number in each cell.", self.line) from None


def data_rows(text: str) -> list[Row]:
    """Return the lines that are neither empty nor comments."""
    check_count(text.count("\n", 0, -1), MOST_ITEMS, "lines")
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        check_count(len(line), _LONGEST_LINE, "characters on a line", number)
        if _COMMENT.match(line.lstrip()):
            continue
        if "#" in line and not _is_in_dictionary(line):
            line = _LAST_COMMENT.split(line, maxsplit=1)[0]
        if line.strip().strip(' \t;,"'):
            rows.append(Row(number, line))
    if not rows:
        raise FileError("the file holds no data.")
    return rows


def _is_in_dictionary(line: str) -> bool:
    """Whether every # of a line is in a value of networkx's attributes."""
    before = line.partition("#")[0]
    return before.count("{") > before.count("}") and "#" not in line.rpartition("}")[2]


def delimited(rows: list[Row]) -> list[Row]:
    """Give the rows the delimiter that most of them use, and drop empty columns on the left."""
    delimiter = _delimiter(rows)
    margin = 0 if delimiter == " " else min(_margin(row.text, delimiter) for row in rows)
    return [Row(row.line, row.text.split(delimiter, margin)[-1], delimiter) for row in rows]


def _margin(text: str, delimiter: str) -> int:
    """Return how many empty cells a line begins with."""
    beginning = text[:SAMPLED_CHARACTERS].replace('""', "")
    return beginning.count(delimiter, 0, len(beginning) - len(beginning.lstrip(f"{delimiter} ")))


def _delimiter(rows: list[Row]) -> str:
    sample = rows[:SAMPLED_LINES] + rows[SAMPLED_LINES:][-SAMPLED_LINES:]
    lines = [row.text.lstrip()[:SAMPLED_CHARACTERS] for row in sample]

    def most(holds: Callable[[str], object]) -> bool:
        return 2 * len(list(filter(holds, lines))) > len(lines)

    if most(lambda line: ";" in line):
        return ";"
    if most(lambda line: "\t" in line):
        return " " if most(_is_aligned_with_tabs) else "\t"
    if not most(lambda line: "," in line):
        return " "
    if most(_has_decimal_commas) and not most(re.compile(r'"|,\s|\s[+-]\s').search):
        return " "
    return ","


def _is_aligned_with_tabs(line: str) -> bool:
    """Whether a line holds numbers only, with spaces between some of them."""
    return bool(re.fullmatch(r"[\d\s.,eE+-]+", line) and re.search(r"\d +[+-]?\d", line))


def _has_decimal_commas(line: str) -> bool:
    """Whether spaces separate a line's words, and any commas are inside numbers."""
    words = line.rstrip(",").split() if len(line) == SAMPLED_CHARACTERS else line.split()
    return len(words) > 1 and all(map(_DECIMAL_COMMAS.fullmatch, words))


def hide_tuples(text: str) -> str:
    """Keep each bracketed node in one cell when the line is split."""
    if "(" not in text or text.count("(") != text.count(")"):
        return text
    depth, pieces = 0, []
    for piece in re.split(r"([()])", text):
        depth += {"(": 1, ")": -1}.get(piece, 0)
        pieces.append(piece.translate(_HIDE) if depth > 0 else piece)
    return "".join(pieces)


def show_tuples(cell: str) -> str:
    return cell.translate(_SHOW) if "(" in cell else cell


def is_numbering(cells: list[str]) -> bool:
    """Whether cells count up from 0 or 1, as a data frame's labels do."""
    return any(cells == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))
