"""As much Lua as a host sends to a Keithley TSP instrument: assignments, calls and `print`.

There are no operators, tables, loops or definitions. A line that has one is a syntax error.
"""

import re
from abc import abstractmethod
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..instrument import Rig
from .scpi import ScpiError, ScpiInstrument

TOKEN = re.compile(
    r"""\s*(-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z_]\w*(?:\.\w+)*|"[^"]*"|'[^']*'|\S)""",
    re.ASCII,
)
NAME = re.compile(r"[A-Za-z_]", re.ASCII)
LITERALS = {"true": True, "false": False, "nil": None}
DEEPEST = 20  # Calls within calls.

Value: TypeAlias = float | str | bool | None


class Expression(NamedTuple):
    """A literal or a name; with `arguments`, a call."""

    text: str
    arguments: "Sequence[Expression] | None" = None


def runtime_error(text: str) -> ScpiError:
    return ScpiError(-286, f"TSP Runtime error at line 1: {text}")


class LuaInstrument(ScpiInstrument):
    """Only `print` and the common queries reply. A subclass gives the names their meaning.

    Attributes:
        precision: The digits with which every number is printed.
        prompts: Whether a prompt follows each line.
        shows_errors: Whether errors are sent unasked, in place of being kept.
    """

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.precision = 6
        self.prompts = self.shows_errors = False

    @abstractmethod
    def look_up(self, name: str) -> Value:
        """The value of a dotted name."""

    @abstractmethod
    def assign(self, name: str, value: Value) -> None:
        """Give a dotted name a value."""

    @abstractmethod
    def call(self, name: str) -> Sequence[Value]:
        """What a function returns. None of the instrument's own needs an argument."""

    def listen(self, message: str) -> None:
        if not message.strip():
            return
        if message.lstrip().startswith("*"):
            super().listen(message)
        else:
            self.clock.spend(self.COMMAND_TIME)
            self.replies = []
            try:
                for target, expression in _statements(message):
                    values = self._evaluate(expression)
                    if target:
                        self.assign(target, values[0] if values else None)
            except ScpiError as error:
                self.report(error)
        if self.shows_errors:
            self.replies += [f"{each.code}, {each.text}" for each in self.errors]
            self.errors.clear()
        if self.prompts:
            self.replies.append("TSP?" if self.errors else "TSP>")

    def talk(self, patience: float) -> bytes | None:
        self.replies = ["\n".join(self.replies)] if self.replies else []
        return super().talk(patience)

    def _evaluate(self, expression: Expression) -> Sequence[Value]:
        text, arguments = expression
        if arguments is None:
            if NAME.match(text):
                return [LITERALS[text] if text in LITERALS else self.look_up(text)]
            return [text[1:-1] if text[0] in "'\"" else float(text)]
        # Only the last argument keeps all that a call returns.
        values = [next(iter(self._evaluate(each)), None) for each in arguments[:-1]]
        values += self._evaluate(arguments[-1]) if arguments else []
        if text != "print":
            return self.call(text)
        self.replies.append("\t".join(map(self._printed, values)))
        return []

    def _printed(self, value: Value) -> str:
        if value is None or isinstance(value, bool):
            return {None: "nil", True: "true", False: "false"}[value]
        return value if isinstance(value, str) else f"{value:.{self.precision - 1}e}"


def _statements(line: str) -> list[tuple[str | None, Expression]]:
    """The whole line is parsed before any of it runs."""
    tokens = deque(TOKEN.findall(line))
    statements: list[tuple[str | None, Expression]] = []
    while tokens:
        if _skip(tokens, ";"):
            continue
        first = _expression(tokens)
        if first.arguments is not None:
            statements.append((None, first))
        elif NAME.match(first.text) and _skip(tokens, "="):
            statements.append((first.text, _expression(tokens)))
        else:
            raise _syntax_error(first.text)
    return statements


def _expression(tokens: deque[str], depth: int = 0) -> Expression:
    text = tokens.popleft() if tokens else ""
    if depth > DEEPEST or not (len(text) > 1 or re.match(r"\w", text, re.ASCII)):
        raise _syntax_error(text)
    if not (NAME.match(text) and _skip(tokens, "(")):
        return Expression(text)
    arguments: list[Expression] = []
    while not _skip(tokens, ")"):
        if arguments and not _skip(tokens, ","):
            raise _syntax_error(text)
        arguments.append(_expression(tokens, depth + 1))
    return Expression(text, arguments)


def _skip(tokens: deque[str], symbol: str) -> bool:
    return bool(tokens and tokens[0] == symbol and tokens.popleft())


def _syntax_error(near: str) -> ScpiError:
    return ScpiError(-285, f"TSP Syntax error at line 1: unexpected symbol near `{near}'")
