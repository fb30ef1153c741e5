"""Saved fits from before arithmetic on comparisons was numeric.

In those, a sum of two comparisons was their logical or, and a comparison's negative was its logical
not. Their formulas are rewritten to say so, and their effects renamed, so that their figures stay.
"""

from __future__ import annotations

import ast
import re
from typing import Any

from .._data import formulas
from .._utils.arrays import Array


def with_explicit_logic(
    tables: dict[str, Any], draws: dict[str, Array]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Return a saved model's tables and its draws, with the formulas and effect names rewritten."""
    renamed: dict[str, str] = {}
    covariates = {}
    for part, formula in tables.get("covariates", {}).items():
        covariates[part], factors = _rewritten(formulas.parsed(part, formula), formula)
        renamed |= {_in_effect(old): _in_effect(new) for old, new in factors.items()}
    if not renamed:
        return tables, draws
    pattern = re.compile("|".join(map(re.escape, sorted(renamed, key=len, reverse=True))))

    def rename(table: dict[str, Any]) -> dict[str, Any]:
        return {pattern.sub(lambda m: renamed[m[0]], key): value for key, value in table.items()}

    effects = rename(tables.get("effects", {}))
    return tables | {"covariates": covariates, "effects": effects}, rename(draws)


def _in_effect(factor: str) -> str:
    """A factor as it is written in an effect's name, where NetCDF allows no slash."""
    return factor.replace("/", "\u00f7")


def _rewritten(parsed: formulas.Parsed, formula: str) -> tuple[str, dict[str, str]]:
    """The formula, and the new text of each factor that changes."""
    words, factors = [], {}
    for kind, token in parsed.tokens:
        if kind == "python":
            tree = parsed.tree(token)
            old = parsed.with_names(ast.unparse(tree))
            tree = _Logical().visit(tree)
            if (new := parsed.with_names(ast.unparse(tree))) != old:
                factors[old] = new
            words.append(new if isinstance(tree, ast.Call) else f"{{{new}}}")
        else:
            words.append(f"`{token}`" if kind == "name" and not token.isidentifier() else token)
    return " ".join(words) if factors else formula, factors


class _Logical(ast.NodeTransformer):
    """Rewrites `a + b` as `a + b > 0`, and `-a` as `a == 0`, where a and b are comparisons."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Add) and formulas.is_boolean(node):
            return ast.Compare(node, [ast.Gt()], [ast.Constant(0)])
        return node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if formulas.is_boolean(node.operand):
            return ast.Compare(node.operand, [ast.Eq()], [ast.Constant(0)])
        return node
