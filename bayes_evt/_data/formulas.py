"""Parsing and validation of covariate formulas.

A formula may use only columns, numbers, arithmetic and a fixed list of transforms. formulaic would
run any Python in a formula, so each is checked here before it is evaluated. Python would also
normalise or reject many column names, so formulaic sees only aliases for them.
"""

from __future__ import annotations

import ast
import re
from copy import deepcopy
from functools import lru_cache
from typing import Any

from .._utils.errors import InputError, suggestion
from .._utils.process_state import exclusive

PARTS = ("location", "scale", "rate", "scaling")
TRANSFORMS = ("I", "C", "log", "log10", "exp", "sqrt", "abs", "center", "poly", "cr", "cc", "bs")
HARMONICS = "harmonics"
_SIZED = ("poly", "cr", "cc", "bs", HARMONICS)  # their numbers set how many columns they make
_KEYWORDS = ("df", "degree", "lower_bound", "upper_bound")
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.USub, ast.Pow, ast.Load)
_COMPARISONS = (ast.Compare, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE)
_STATEFUL = ("C", "center", "poly", "cr", "cc", "bs")
_KEEP_BOOLEANS = ("I", "abs")
_HOW_TO_WRITE = (
    "Put a name that has spaces or signs in backticks. Write a power as x**2, both of two "
    "conditions as (a > 0) * (b > 0), and either as (a > 0) + (b > 0) > 0."
)
_MAX_COLUMNS = 20
_MAX_CHARACTERS, _MAX_INTERACTIONS = 400, 6
_ALIAS = re.compile(r"_covariate_\d+_")
# Matches a name in backticks, a number, or a word with the "(" or "=" that may follow it.
_WORD = re.compile(r"`([^`]+)`|[0-9][\w.]*|((?:\w|[^\x00-\x7f\s])+)(\s*(?:\(|=(?!=)))?")


class Parsed:
    """A checked formula. `text` is for formulaic, and has `aliases` in place of the `names`."""

    def __init__(self, formula: str) -> None:
        from formulaic import Formula
        from formulaic.parser.algos import tokenize

        if len(formula) > _MAX_CHARACTERS or not formula.strip():
            raise InputError(f"Write 1 to {_MAX_CHARACTERS} characters, such as year + soi.")
        self.aliases: dict[str, str] = {}
        self.uses: dict[str, list[str]] = {}  # the names in each of formulaic's factors
        self._original_text: dict[str, str] = {}  # each factor as the user wrote it
        try:
            self.tokens = tokens = [(token.kind.value, token.token) for token in tokenize(formula)]
            _check_operators(tokens)
            self.text = " ".join(self._translated(*token) for token in tokens)
            factors = [factor.expr for term in Formula(self.text) for factor in term.factors]
        except InputError as error:
            raise InputError(self.with_names(str(error))) from None
        except Exception as error:  # the parser has errors of its own, and lets Python's through
            cause = self.as_written(str(error).partition("\n")[0].rstrip("."))
            raise InputError(
                f"{cause}. Join columns with +, and put a name that has spaces or signs in "
                "backticks, as in year + `sea temp`."
            ) from None
        self.names = tuple(dict.fromkeys(n for f in factors for n in self.uses.get(f, ())))

    def as_written(self, text: str) -> str:
        """An effect's name or a message from formulaic, in the user's terms."""
        factors = sorted(self._original_text, key=len, reverse=True)
        pattern = "|".join([*map(re.escape, factors), _ALIAS.pattern])
        return re.sub(
            pattern, lambda m: self._original_text.get(m[0]) or self.with_names(m[0]), text
        )

    def with_names(self, code: str) -> str:
        """Replace the aliases in the code by the columns' names."""
        names = {alias: n if n.isidentifier() else f"`{n}`" for n, alias in self.aliases.items()}
        return _ALIAS.sub(lambda match: names.get(match[0], match[0]), code)

    def _alias(self, name: str) -> str:
        return self.aliases.setdefault(name, f"_covariate_{len(self.aliases)}_")

    def _translated(self, kind: str, token: str) -> str:
        """One token as formulaic should see it. Records the columns that it uses."""
        if kind == "name":
            alias = self._alias(token)
            self.uses[alias], self._original_text[alias] = [token], token
            return alias
        if kind != "python":
            return token
        tree = self.tree(token)
        names = {alias: name for name, alias in self.aliases.items()} | {HARMONICS: HARMONICS}
        words = [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)]
        if not (used := [names[word] for word in words if word in names]):
            raise InputError(f"{token} names no column.")
        code = _with_distinct_calls(ast.unparse(_ComparisonsAsNumbers().visit(deepcopy(tree))))
        self.uses[code] = used
        self._original_text.setdefault(code, self.with_names(ast.unparse(tree)))
        return f"{{{code}}}"

    def tree(self, code: str) -> ast.expr:
        """The checked syntax tree of one factor's code, with aliases for the columns."""

        def aliased(match: re.Match[str]) -> str:
            name = match[1] or match[2]
            return match[0] if name is None or match[3] else f" {self._alias(name)} "

        if re.search(r"[\"'#\\]", aliased_code := _WORD.sub(aliased, code)):
            raise InputError(
                "It can hold no quoted text. Name a column in backticks. For the effects of its "
                "labels, write the column's name alone."
            )
        try:
            tree = ast.parse(aliased_code.strip(), mode="eval").body
        except SyntaxError:
            raise InputError(f"{code} is not arithmetic on columns. {_HOW_TO_WRITE}") from None
        for node in ast.walk(tree):
            _check_node(node)
        return tree


@lru_cache(maxsize=256)
def parsed(part: str, formula: str) -> Parsed:
    """Parse the formula for one part of the model. Raises InputError if unsafe or ambiguous."""
    try:
        with exclusive():  # importing formulaic adds warning filters
            return Parsed(formula)
    except InputError as error:
        raise InputError(f"Cannot use the formula {formula!r} for {part}. {error}") from None


def variables(part: str, formula: str) -> tuple[str, ...]:
    """The names that a formula uses."""
    return parsed(part, formula).names


class _ComparisonsAsNumbers(ast.NodeTransformer):
    """Makes comparisons 0 or 1 in arithmetic. NumPy's sum of two booleans is their logical or.

    A product needs no change, and stays boolean, so that C() labels it True or False.
    """

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.op, ast.Mult):
            node.left, node.right = _numeric(node.left), _numeric(node.right)
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        node.operand = _numeric(self.visit(node.operand))
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if ast.unparse(node.func) not in ("C", *_KEEP_BOOLEANS):
            node.args = [_numeric(argument) for argument in node.args]
        return node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        """a < x < b is (a < x) * (x < b)."""
        self.generic_visit(node)
        first = ast.Compare(node.left, node.ops[:1], node.comparators[:1])
        if len(node.ops) == 1:
            return first
        rest = ast.Compare(node.comparators[0], node.ops[1:], node.comparators[1:])
        return ast.BinOp(first, ast.Mult(), self.visit(rest))


def _with_distinct_calls(code: str) -> str:
    """Make repeated calls of a stateful transform differ, by wrapping their argument in I().

    formulaic keeps the fitted state, such as a mean, for only one of two identical calls.
    """
    tree, seen = ast.parse(code, mode="eval"), set()
    for node in reversed(list(ast.walk(tree))):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in _STATEFUL and node.args:
            while ast.unparse(node) in seen:
                node.args[0] = ast.Call(ast.Name("I"), [node.args[0]], [])
            seen.add(ast.unparse(node))
    return ast.unparse(tree)


def is_boolean(node: ast.expr) -> bool:
    """Whether an expression is a comparison, or is built of comparisons and stays boolean."""
    if isinstance(node, ast.BinOp):
        return is_boolean(node.left) and is_boolean(node.right)
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) in _KEEP_BOOLEANS and any(map(is_boolean, node.args))
    return isinstance(node, ast.Compare)


def _numeric(node: ast.expr) -> ast.expr:
    """The expression, multiplied by 1 if it is boolean."""
    return ast.BinOp(node, ast.Mult(), ast.Constant(1)) if is_boolean(node) else node


def _check_operators(tokens: list[tuple[str, str]]) -> None:
    for kind, text in tokens:
        if (kind == "operator" and text not in ("+", ":", "*")) or (
            kind == "value" and text != "1"
        ):
            raise InputError(
                f"It takes no {text} between its terms: only +, and : or * for interactions. Write "
                "arithmetic inside I(), as in I(year**2), and an odd name in backticks. The "
                "intercept is always fitted, so leave out a 0 or a - 1 that is meant to remove it."
            )
    if sum(text in (":", "*") for _, text in tokens) > _MAX_INTERACTIONS:
        raise InputError(f"It has over {_MAX_INTERACTIONS} interactions. Use fewer.")


def _is_number(node: Any, maximum: float = float("inf")) -> bool:
    node = node.operand if isinstance(node, ast.UnaryOp) else node
    value: Any = node.value if isinstance(node, ast.Constant) else None
    return type(value) in (int, float) and value <= maximum


def _check_node(node: ast.AST) -> None:
    """Raise InputError unless this node of the syntax tree is allowed in a formula."""
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        if name not in (allowed := (*TRANSFORMS, HARMONICS)):
            raise InputError(
                f"{name} is not a transform. {suggestion(name.split('.')[-1], allowed)}"
            )
        sizes = node.args[name != HARMONICS :]
        sizes += [keyword.value for keyword in node.keywords if keyword.arg in _KEYWORDS[:2]]
        if not all(
            keyword.arg in _KEYWORDS and _is_number(keyword.value) for keyword in node.keywords
        ):
            raise InputError(f"A transform's options are numbers, named {', '.join(_KEYWORDS)}.")
        if (sizes and name not in _SIZED) or not all(_is_number(n, _MAX_COLUMNS) for n in sizes):
            raise InputError(
                f"A transform takes one column, and {', '.join(_SIZED)} a size up to "
                f"{_MAX_COLUMNS}, as in cr(year, df=3)."
            )
    elif isinstance(node, ast.BinOp):
        if all(not isinstance(inner, ast.Name) for inner in ast.walk(node)):
            raise InputError(f"Write {ast.unparse(node)} as one number.")
        if isinstance(node.op, ast.Pow) and not _is_number(node.right, _MAX_COLUMNS):
            raise InputError(f"A power must be a number up to {_MAX_COLUMNS}.")
    elif not (
        _is_number(node)
        or isinstance(node, (ast.Name, ast.UnaryOp, ast.keyword, *_COMPARISONS, *_ARITHMETIC))
    ):
        raise InputError(
            f"It can hold only columns, numbers, arithmetic and transforms. {_HOW_TO_WRITE}"
        )
