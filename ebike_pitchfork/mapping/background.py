"""Parts what the sensor read into the day's background and what the street adds.

    reading = street[place] + background[outing](time)

is fitted by least squares, so outings are compared where they cover the same streets. One that
keeps to dirty roads is then not taken for a dirty day. Where outings share no street, all that is
left is to assume that the cleanest air of each was its background.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

_KNOT = 600.0
"""The background is a line that may bend every this many seconds."""
_CLEANEST, _REACH = 10, 3
"""The first guess is this percentile of the passes within so many knots."""
_GUESS_WEIGHT, _STEADINESS = 0.02, 30.0
"""What keeping to the guess, and not drifting from it between two knots, count for, in passes."""


class Background:
    """The arguments have a value for each pass. Places and outings are numbered without gaps."""

    def __init__(
        self, place: np.ndarray, outing: np.ndarray, time: np.ndarray, values: np.ndarray
    ) -> None:
        self._place, self._values = place, values
        sizes = np.zeros(outing.max() + 1, int)
        np.maximum.at(sizes, outing, (time // _KNOT).astype(int) + 2)
        starts, count = np.cumsum(sizes) - sizes, sizes.sum()
        knot, along = starts[outing] + (time // _KNOT).astype(int), time / _KNOT % 1
        entries = np.tile(np.arange(len(time)), 2), np.append(knot, knot + 1)
        self._lines = sparse.csr_matrix((np.append(1 - along, along), entries), (len(time), count))

        owner = np.repeat(np.arange(len(sizes)), sizes)
        drift = sparse.diags([-1.0, 1.0], [0, 1], (count - 1, count)).tocsr()[np.diff(owner) == 0]
        self._penalty = _GUESS_WEIGHT * sparse.identity(count) + _STEADINESS * drift.T @ drift

        order = np.argsort(knot, kind="stable")
        first = np.maximum(np.arange(count) - _REACH, starts[owner])
        last = np.minimum(np.arange(count) + _REACH, (starts + sizes)[owner])
        spans = knot[order].searchsorted(np.column_stack([first, last]))
        ordered = values[order]
        guess = [np.percentile(ordered[a:b], _CLEANEST) if b > a else 0.0 for a, b in spans]
        self.guess: np.ndarray = self._lines @ np.array(guess)
        """At each pass."""

    def fit(self, kept: np.ndarray) -> np.ndarray:
        """The background at each pass, from those that are kept: at least one of each place."""
        lines, place = self._lines, self._place
        counts = np.bincount(place, kept)

        # The best street values are the means by place, so they need not be among the unknowns.
        def misfit(values: np.ndarray) -> np.ndarray:
            return lines.T @ (kept * (values - (np.bincount(place, kept * values) / counts)[place]))

        shape = self._penalty.shape
        normal = LinearOperator(shape, lambda x: misfit(lines @ x) + self._penalty @ x, dtype=float)
        diagonal = lines.power(2).T @ (kept * (1 - 1 / counts[place])) + self._penalty.diagonal()
        wanted = misfit(self._values - self.guess)
        change, _ = cg(normal, wanted, M=sparse.diags(1 / diagonal), atol=1e-9, maxiter=2000)
        return self.guess + lines @ change
