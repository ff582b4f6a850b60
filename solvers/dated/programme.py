"""A linear programme, built from arrays and solved by HiGHS."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array

from powerlot.models.plant.item_columns import Array, ItemRows


class Programme:
    """Least cost over columns within their bounds, and rows within theirs."""

    def __init__(self) -> None:
        self._columns: list[Array] = [np.zeros((3, 0))]
        self._rows: list[Array] = [np.zeros((2, 0))]
        self._terms: list[Array] = [np.zeros((3, 0))]
        self._highs: Any = None

    def columns(self, cost: Any, low: Any, high: Any) -> ItemRows:
        """Add as many as these arrays have entries, and give their numbers."""
        return _extend(self._columns, cost, low, high)

    def rows(self, low: Any, high: Any) -> ItemRows:
        """The same for rows."""
        return _extend(self._rows, low, high)

    def add(self, rows: Any, columns: Any, factors: Any) -> None:
        """Add a term to each of the rows."""
        _extend(self._terms, rows, columns, factors)

    def reprice(self, columns: ItemRows, cost: Array) -> None:
        """Change some costs after a solve. The next starts from its answer."""
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def close(self, columns: ItemRows) -> None:
        """Hold some columns at 0 after a solve."""
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), *np.zeros((2, len(columns))))

    def solve(self, seconds: float) -> Array | None:
        """Each column's value at the optimum, or None if none was found in that time."""
        if self._highs is None:
            self._highs = self._passed()
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + max(seconds, 0.0))
        self._highs.run()
        is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(self._highs.getSolution().col_value) if is_solved else None

    def _passed(self) -> Any:
        model, highs = highspy.HighsLp(), highspy.Highs()
        columns, rows, (row, column, factor) = (np.hstack(each) for each in (self._columns, self._rows, self._terms))
        matrix = coo_array((factor, (row.astype(int), column.astype(int))), (rows.shape[1], columns.shape[1])).tocsc()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_, model.col_upper_ = columns
        model.row_lower_, model.row_upper_ = rows
        model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        highs.setOptionValue("output_flag", False)
        highs.passModel(model)
        return highs


def _extend(blocks: list[Array], *arrays: Any) -> ItemRows:
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array(np.broadcast_arrays(*map(np.atleast_1d, arrays)), dtype=float))
    return np.arange(first, first + blocks[-1].shape[1])
