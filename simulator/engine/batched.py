"""Small dense linear algebra for many runs at once. The last axis counts the runs."""

import numpy as np

from simulator.arrays import Floats

# Beyond these sizes, LAPACK run by run beats NumPy operations across runs.
_MOST_STATES, _FEWEST_RUNS = 8, 48


def solve(matrix: Floats, right_side: Floats) -> Floats:
    """Solve n x n x runs against n x runs. A singular run gets NaN or infinity, and does not disturb the others."""
    n, count = right_side.shape
    with np.errstate(all="ignore"):
        # States differ in size by many powers of ten, so pivots are compared within scaled rows.
        scale = 1 / np.abs(matrix).max(axis=1, initial=0.0)
        a, b = matrix * scale[:, None], right_side * scale
        if n > _MOST_STATES or count < _FEWEST_RUNS:
            return _solve_each(a, b)
        for k in range(n):
            for i in range(k + 1, n):
                swap = np.abs(a[i, k]) > 4 * np.abs(a[k, k])
                if swap.any():
                    for rows in (a[:, k:], b):
                        rows[k], rows[i] = np.where(swap, rows[i], rows[k]), np.where(swap, rows[k], rows[i])
            multipliers = a[k + 1 :, k] / a[k, k]
            a[k + 1 :, k + 1 :] -= multipliers[:, None] * a[k, k + 1 :]
            b[k + 1 :] -= multipliers * b[k]
        for k in reversed(range(n)):
            b[k] /= a[k, k]
            b[:k] -= a[:k, k] * b[k]
    return np.asarray(b)


def _solve_each(a: Floats, b: Floats) -> Floats:
    try:
        return np.linalg.solve(a.transpose(2, 0, 1), b.T[..., None])[..., 0].T.astype(float)
    except np.linalg.LinAlgError:
        if b.shape[1] == 1:
            return np.full_like(b, np.nan)
        half = b.shape[1] // 2
        return np.hstack([_solve_each(a[..., :half], b[:, :half]), _solve_each(a[..., half:], b[:, half:])])


def times(matrix: Floats, vector: Floats) -> Floats:
    return np.asarray(np.einsum("ij...,j...->i...", matrix, vector))


def eliminate(matrix: Floats, rows: list[int], columns: list[int] | None = None) -> Floats:
    """The Schur complement: a Jacobian with its algebraic rows solved for their states (`columns`, or the same)."""
    if not rows:
        return matrix
    columns = rows if columns is None else columns
    other_rows = [i for i in range(matrix.shape[0]) if i not in rows]
    other_columns = [j for j in range(matrix.shape[1]) if j not in columns]
    block, coupling = matrix[np.ix_(rows, columns)], matrix[np.ix_(other_rows, columns)]
    reduced = matrix[np.ix_(other_rows, other_columns)]
    for place, j in enumerate(other_columns):
        reduced[:, place] -= times(coupling, solve(block, matrix[rows, j]))
    return reduced
