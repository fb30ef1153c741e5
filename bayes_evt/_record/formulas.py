"""Formulas, which are data: they name columns and a fixed list of transforms, and nothing else.

formulaic would run any Python in a formula. So each is checked here before it is evaluated.
"""

from __future__ import annotations

import ast
import re
from functools import lru_cache
from typing import Any

from .._ground.errors import InputError, suggestion

PARTS = ("location", "scale", "rate")
TRANSFORMS = ("I", "C", "log", "log10", "exp", "sqrt", "abs", "center", "poly", "cr", "cc", "bs")
HARMONICS = "harmonics"
_SIZED = ("poly", "cr", "cc", "bs", HARMONICS)  # their numbers set how many columns they make
_KEYWORDS = ("df", "degree", "lower_bound", "upper_bound")
_ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.USub, ast.Pow, ast.Load, ast.cmpop)
_MOST_COLUMNS = 20
_MOST_CHARACTERS, _MOST_PRODUCTS = 400, 6


@lru_cache(maxsize=256)
def variables(part: str, formula: str) -> tuple[str, ...]:
    """The names that a formula uses. InputError unless it is safe and means what it seems to."""
    try:
        return tuple(dict.fromkeys(_names(formula)))
    except InputError as error:
        raise InputError(f"Cannot use the formula {formula!r} for {part}. {error}") from None


def _names(formula: str) -> list[str]:
    from formulaic import Formula
    from formulaic.parser.algos import tokenize

    if len(formula) > _MOST_CHARACTERS or not formula.strip():
        raise InputError(f"Write 1 to {_MOST_CHARACTERS} characters, such as year + soi.")
    try:
        _check_operators([(token.kind.value, token.token) for token in tokenize(formula)])
        factors = [factor for term in Formula(formula) for factor in term.factors]
    except InputError:
        raise
    except Exception as error:  # the parser has errors of its own, and lets Python's through
        raise InputError(
            f"{str(error).splitlines()[0].rstrip('.')}. Join columns with +, and put a name that "
            "has spaces or signs in backticks, as in year + `sea temp`."
        ) from None
    names = []
    for factor in factors:
        if factor.eval_method.value == "lookup":
            names.append(factor.expr)
        elif factor.eval_method.value == "python":
            names += _names_in_code(factor.expr)
    return names


def _check_operators(tokens: list[tuple[str, str]]) -> None:
    for kind, text in tokens:
        if (kind == "operator" and text not in ("+", ":", "*")) or (
            kind == "value" and text != "1"
        ):
            raise InputError(
                f"It takes no {text} between its terms: only +, and : or * for interactions. Write "
                "arithmetic inside I(), as in I(year**2), and an odd name in backticks."
            )
    if sum(text in (":", "*") for _, text in tokens) > _MOST_PRODUCTS:
        raise InputError(f"It has over {_MOST_PRODUCTS} interactions. Use fewer.")


def _names_in_code(code: str) -> list[str]:
    quoted: dict[str, str] = {}

    def alias(match: re.Match[str]) -> str:
        quoted[name := f"_quoted_{len(quoted)}"] = match[1]
        return name

    if re.search(r"[\"'#\\]", bare := re.sub(r"`([^`\"'\\]+)`", alias, code)):
        raise InputError("It can hold no quoted text. Name a column in backticks.")
    try:
        tree = ast.parse(bare.strip(), mode="eval").body
    except SyntaxError:
        raise InputError(f"{code} is not arithmetic on columns.") from None
    for node in ast.walk(tree):
        _check_node(node)
    called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    found = [quoted.get(node.id, node.id) for node in names if node not in called]
    found += [node.id for node in names if node in called and node.id == HARMONICS]
    if not found:
        raise InputError(f"{code} names no column.")
    return found


def _is_number(node: Any, most: float = float("inf")) -> bool:
    node = node.operand if isinstance(node, ast.UnaryOp) else node
    value: Any = node.value if isinstance(node, ast.Constant) else None
    return type(value) in (int, float) and value <= most


def _check_node(node: ast.AST) -> None:
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        if name not in (known := (*TRANSFORMS, HARMONICS)):
            raise InputError(f"{name} is not a transform. {suggestion(name.split('.')[-1], known)}")
        sizes = node.args[name != HARMONICS :]
        sizes += [word.value for word in node.keywords if word.arg in _KEYWORDS[:2]]
        if not all(word.arg in _KEYWORDS and _is_number(word.value) for word in node.keywords):
            raise InputError(f"A transform's options are numbers, named {', '.join(_KEYWORDS)}.")
        if (sizes and name not in _SIZED) or not all(_is_number(n, _MOST_COLUMNS) for n in sizes):
            raise InputError(
                f"A transform takes one column, and {', '.join(_SIZED)} a size up to "
                f"{_MOST_COLUMNS}, as in cr(year, df=3)."
            )
    elif isinstance(node, ast.BinOp):
        if all(not isinstance(inner, ast.Name) for inner in ast.walk(node)):
            raise InputError(f"Write {ast.unparse(node)} as one number.")
        if isinstance(node.op, ast.Pow) and not _is_number(node.right, _MOST_COLUMNS):
            raise InputError(f"A power must be a number up to {_MOST_COLUMNS}.")
    elif not (
        _is_number(node)
        or isinstance(node, (ast.Name, ast.UnaryOp, ast.Compare, ast.keyword, *_ARITHMETIC))
    ):
        raise InputError("It can hold only columns, numbers, arithmetic and transforms.")
