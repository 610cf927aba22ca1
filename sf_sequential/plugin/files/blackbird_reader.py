"""Reads Blackbird with its own parser, adding line numbers and limits."""

import re
from typing import Any

import antlr4
import numpy as np
import strawberryfields as sf
from blackbird.error import BlackbirdSyntaxError
from blackbird.listener import BlackbirdListener, parse

from .statements import Statement, build
from .text import MOST_STATEMENTS, FileError, check_mode


class _Listener(BlackbirdListener):
    """Notes the line of each operation, and refuses what would not end."""

    _line: int | None = None

    def enterEveryRule(self, ctx: Any) -> None:
        _Listener._line = ctx.start.line

    def exitInclude(self, ctx: Any) -> None:
        raise FileError(
            "include is not followed. Paste the included operations here.", ctx.start.line
        )

    def exitStatement(self, ctx: Any) -> None:
        _Listener._line = ctx.start.line
        arguments = ctx.arguments().getText().split(",") if ctx.arguments() else []
        if any("{" in each and re.search(r"(?<![{\w])q\d+\b", each) for each in arguments):
            raise FileError(
                "Blackbird cannot hold a free and a measured parameter in one expression. "
                "Give the free one a number.",
                ctx.start.line,
            )
        super().exitStatement(ctx)
        if self.program.operations:
            self.program.operations[-1].setdefault("line", ctx.start.line)

    def exitForloop(self, ctx: Any) -> None:
        if ctx.rangeval():
            turns = len(range(*map(int, ctx.rangeval().getText().split(":"))))
            if len(self.program.operations) + turns * len(ctx.statement_list) > MOST_STATEMENTS:
                raise FileError(
                    f"this loop passes the limit of {MOST_STATEMENTS:,} operations.", ctx.start.line
                )
        super().exitForloop(ctx)

    def exitArrayvar(self, ctx: Any) -> None:
        if (
            ctx.shape()
            and np.prod([float(n) for n in ctx.shape().getText().split(",")]) > MOST_STATEMENTS
        ):
            raise FileError(
                f"this array passes the limit of {MOST_STATEMENTS:,} entries.", ctx.start.line
            )
        super().exitArrayvar(ctx)


def read_blackbird(text: str) -> sf.Program:
    # The grammar takes four spaces anywhere for an indent, and wants a line end last.
    lines = [re.sub(r"(?<=\S)[ \t]+", " ", line.rstrip()) for line in text.split("\n")]
    in_block = False
    for index, line in enumerate(lines):
        code = line.partition("#")[0].strip()
        indented = in_block and code and line[0].isspace()
        lines[index] = "    " + code if indented else code
        in_block = bool(indented or re.match(r"for |\w+ array ", code) or (in_block and not code))
    try:
        with np.errstate(all="ignore"):
            parsed = parse(antlr4.InputStream("\n".join(lines) + "\n"), _Listener)
    except FileError:
        raise
    except BlackbirdSyntaxError as error:
        raise FileError(
            re.sub(r"^Blackbird SyntaxError \((line \d+):\d+\)", r"\1", str(error))
        ) from error
    except (
        TypeError,
        ValueError,
        LookupError,
        AttributeError,
        ArithmeticError,
        NameError,
    ) as error:
        raise FileError(f"Blackbird cannot evaluate this: {error}", _Listener._line) from error
    if parsed.programtype["name"] == "tdm" and parsed.modes:
        check_mode(max(parsed.modes), None)
        try:
            return sf.io.to_program(parsed)
        except (TypeError, ValueError, LookupError, NameError) as error:
            raise FileError(f"this is not a valid time-domain program: {error}") from error
    statements = (
        Statement(
            op["line"], op["op"], tuple(op["modes"]), op.get("args", []), op.get("kwargs", {})
        )
        for op in parsed.operations
    )
    return build(parsed.name, statements, parsed.target["options"])
