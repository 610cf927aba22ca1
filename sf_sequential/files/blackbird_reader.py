"""Reads Blackbird with its own parser, adding line numbers and limits."""

import re
from typing import Any

import antlr4
import numpy as np
import strawberryfields as sf
from antlr4.error.ErrorListener import ErrorListener
from blackbird.blackbirdLexer import blackbirdLexer
from blackbird.blackbirdParser import blackbirdParser
from blackbird.error import BlackbirdSyntaxError
from blackbird.listener import BlackbirdListener

from .statements import EVALUATION_ERRORS, Statement, build, time_domain
from .text import MOST_STATEMENTS, FileError


class _Listener(BlackbirdListener):
    """Notes the line of each operation, and refuses what would not end."""

    line: int | None = None

    def enterEveryRule(self, ctx: Any) -> None:
        self.line = ctx.start.line

    def exitInclude(self, ctx: Any) -> None:
        raise FileError(
            "include is not followed. Paste the included operations here.", ctx.start.line
        )

    def exitStatement(self, ctx: Any) -> None:
        self.line = ctx.start.line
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


class _SyntaxErrors(ErrorListener):
    """The stock listener crashes on most mistakes before it can name them."""

    def syntaxError(
        self, _: Any, token: Any, line: int, column: int, message: str, __: Any
    ) -> None:
        found = repr(token.text.strip() or "the end of the line") if token else "a character"
        expecting = re.search(r"(?:expecting|missing) (.{1,60}?)(?: at .*)?$", message)
        wanted = f", but {expecting[1]}" if expecting else ""
        raise FileError(f"Blackbird does not expect {found}{wanted}.", line)


def _tidied(text: str) -> str:
    """Rewrite the spacing and the numbers that people type and the grammar does not take."""
    lines, in_block = [], False
    for line in text.split("\n"):
        code = " ".join(line.partition("#")[0].replace(",", ", ").split())
        indented = bool(in_block and code and line[0].isspace())
        lines.append("    " * indented + re.sub(r"(?<![\w.])\.(?=\d)", "0.", code))
        in_block = bool(indented or re.match(r"for |\w+ array ", code) or (in_block and not code))
    return "\n".join(lines) + "\n"


def _parse(text: str) -> Any:
    lexer = blackbirdLexer(antlr4.InputStream(text))
    parser = blackbirdParser(antlr4.CommonTokenStream(lexer))
    for recognizer in (lexer, parser):
        recognizer.removeErrorListeners()
        recognizer.addErrorListener(_SyntaxErrors())
    tree, listener = parser.start(), _Listener()
    try:
        with np.errstate(all="ignore"):
            antlr4.ParseTreeWalker().walk(listener, tree)
    except FileError:
        raise
    except (BlackbirdSyntaxError, *EVALUATION_ERRORS) as error:
        cause = re.sub(r"^Blackbird SyntaxError \(.*?\): ", "", str(error))
        raise FileError(f"Blackbird cannot evaluate this: {cause}", listener.line) from error
    return listener.program


def read_blackbird(text: str) -> sf.Program:
    parsed = _parse(_tidied(text))
    if parsed.programtype["name"] == "tdm" and parsed.modes:
        return time_domain(parsed, max(parsed.modes))
    statements = (
        Statement(
            op["line"], op["op"], tuple(op["modes"]), op.get("args", []), op.get("kwargs", {})
        )
        for op in parsed.operations
    )
    return build(parsed.name, statements, parsed.target["options"])
