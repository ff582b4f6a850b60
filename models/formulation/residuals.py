"""How far the variables' values are from satisfying a model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.numeric_expr import NegationExpression, SumExpression

from powerlot.models.formulation.scaling import unit_of


def worst_miss(m: pyo.ConcreteModel, parts: Iterable[Any]) -> tuple[float, str]:
    """The largest relative miss among the given constraints and variables, and the name of the one that has it."""
    miss, part = max(((_miss(m, part), part) for part in parts), key=lambda pair: pair[0], default=(0.0, None))
    return miss, "" if part is None else part.name


def _miss(m: pyo.ConcreteModel, part: Any) -> float:
    is_variable = part.ctype is pyo.Var
    body = part if is_variable else part.body
    try:
        value = float(body() if callable(body) else body)
    except (ArithmeticError, ValueError, TypeError):
        return math.inf
    if not math.isfinite(value):
        return math.inf
    miss = max(0.0 if part.lb is None else part.lb - value, 0.0 if part.ub is None else value - part.ub, 0.0)
    if miss:
        miss /= max(_size(body), unit_of(m, part))
    return max(miss, abs(value - round(value))) if is_variable and part.is_integer() else miss


def _size(expression: Any) -> float:
    """The sum of the terms' sizes, which is what rounding in a sum is proportional to."""
    is_named = getattr(expression, "is_named_expression_type", bool)()
    if is_named or isinstance(expression, SumExpression | NegationExpression):
        return sum(map(_size, expression.args))
    return abs(float(pyo.value(expression)))
