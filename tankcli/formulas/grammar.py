"""The arithmetic of kinetic models and cases: parsed into a tree, and never handed to Python."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from tankcli.errors import InputError, choose, shorten
from tankcli.formulas.tree import (
    ON_NUMBERS,
    Call,
    Operations,
    Quantity,
    Statistic,
    Tree,
    call,
    evaluate,
    names_in,
)

MOST_TOKENS = 400
MOST_NESTING = 30
# Each with its number of arguments.
FUNCTIONS = {"monod": 2, "inhibit": 2, "min": 2, "max": 2, "exp": 1, "log": 1, "sqrt": 1}
CASE_FUNCTIONS = {**FUNCTIONS, "abs": 1, "sin": 1, "cos": 1, "if": 3}
STATISTICS = {
    **dict.fromkeys(("min", "max", "mean", "flow_mean", "change"), 1),
    **dict.fromkeys(("percentile", "time_above"), 2),
}

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[A-Za-z]\w*|\*\*|\S", re.ASCII)
_CASE_TOKEN = re.compile(rf"{_NUMBER}|[A-Za-z]\w*(?:\.\w+)*|\[[^\[\]]*\]|\*\*|[<>=!]=|\S", re.ASCII)
_SIGNED_NAME = re.compile(r"[A-Za-z][\w.+-]{0,200}", re.ASCII)


class Formula(NamedTuple):
    text: str
    tree: Tree
    names: frozenset[str]

    def evaluate(self, values: Mapping[str, Any], operations: Operations = ON_NUMBERS) -> Any:
        return evaluate(self.tree, values, operations)


def _case_tokens(text: str, is_name: Callable[[str], bool]) -> Iterator[str]:
    """A name may hold a sign, as tank-1.volume does, so the longest known one is taken."""
    position = 0
    while token := _CASE_TOKEN.search(text, position):
        start, position = token.span()
        if (run := _SIGNED_NAME.match(text, start)) and run.end() > position:
            ends = [start + sign.start() for sign in re.finditer(r"[+-]|$", run[0])]
            known = [end for end in ends if end > position and is_name(text[start:end])]
            position = max(known, default=position)
        yield text[start:position]


class _Parser:
    """Recursive descent, with a method for each level of binding."""

    def __init__(self, tokens: Iterator[str], is_case: bool) -> None:
        self.tokens = ["^" if t == "**" else t for t in islice(tokens, MOST_TOKENS + 1)][::-1]
        self.is_case = is_case
        self.advice = f"move parts of it to {'define' if is_case else 'terms'}"
        if len(self.tokens) > MOST_TOKENS:
            raise InputError(f"over {MOST_TOKENS} symbols long; {self.advice}")
        self.nesting = 0

    @property
    def next(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.next in wanted else ""

    def unexpected(self, wanted: str) -> InputError:
        found = f"'{shorten(self.next)}'" if self.tokens else "the end"
        return InputError(f"expected {wanted} but found {found}")

    def whole(self) -> Tree:
        tree = self.sum()
        if self.tokens:
            raise self.unexpected("one of + - * / ^")
        return tree

    def comparison(self) -> Tree:
        left = self.sum()
        if not (sign := self.take("<", "<=", ">", ">=")):
            raise self.unexpected("one of < <= > >=, as in if(a < b, x, y),")
        right = self.sum()
        return call(sign, left, right) if "<" in sign else call("<" + sign[1:], right, left)

    def sum(self) -> Tree:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = call(sign, tree, self.product())
        return tree

    def product(self) -> Tree:
        tree = self.signed()
        while sign := self.take("*", "/"):
            tree = call(sign, tree, self.signed())
        return tree

    def signed(self) -> Tree:
        self.nesting += 1
        if self.nesting > MOST_NESTING:
            raise InputError(f"nested over {MOST_NESTING} deep; {self.advice}")
        if sign := self.take("-", "+"):
            tree = self.signed() if sign == "+" else _negated(self.signed())
        else:
            tree = self.atom()
            if self.take("^"):
                tree = call("^", tree, self.signed())
        self.nesting -= 1
        return tree

    def atom(self) -> Tree:
        if self.take("("):
            return self.closed(self.sum())
        if re.match(r"\.?[0-9]", self.next) and math.isfinite(float(self.next)):
            return self.number()
        if not re.match(r"[A-Za-z]", self.next):
            raise self.unexpected("a number, a name or '('")
        name = self.tokens.pop()
        return self.closed(self.function(name)) if self.take("(") else name

    def number(self) -> Tree:
        text = self.tokens.pop()
        if self.is_case and re.match(r"[^\W\d]|[%°]", self.next):
            raise InputError(
                f"after {text}, put a unit in square brackets, as in 4 [mg/L], or * to multiply"
            )
        if self.next.startswith("[") and self.next.endswith("]"):
            return Quantity(float(text), self.tokens.pop()[1:-1].strip())
        return float(text)

    def function(self, word: str) -> Tree:
        functions, statistics = (CASE_FUNCTIONS, STATISTICS) if self.is_case else (FUNCTIONS, {})
        name = choose(word, functions | statistics, "function")
        arguments = [self.comparison() if name == "if" else self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        if self.next != ")":
            raise self.unexpected("')'")
        if len(arguments) == functions.get(name):
            return Call(name, tuple(arguments))
        if len(arguments) == statistics.get(name):
            return Statistic(name, tuple(arguments))
        count = functions.get(name) or statistics[name]
        raise InputError(f"{name}() takes {count} arguments, not {len(arguments)}")

    def closed(self, tree: Tree) -> Tree:
        if not self.take(")"):
            raise self.unexpected("')'")
        return tree


def _negated(tree: Tree) -> Tree:
    """The sign belongs to a quantity's number: -5 [degC] is not minus 278.15 K."""
    if isinstance(tree, Quantity):
        return Quantity(-tree.number, tree.unit)
    return call("negate", tree)


def _formula(text: str, tree: Tree) -> Formula:
    return Formula(" ".join(text.split()), tree, frozenset(names_in(tree)))


def parse_formula(text: str) -> Formula:
    """A kinetic model's formula."""
    return _formula(text, _Parser(iter(_TOKEN.findall(text)), is_case=False).whole())


def parse_case_formula(text: str, is_name: Callable[[str], bool] = lambda _: False) -> Formula:
    """A case's formula, without its =. It also has paths, units, `if` and statistics."""
    return _formula(text, _Parser(_case_tokens(text, is_name), is_case=True).whole())
