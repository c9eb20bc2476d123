"""Learns one level's names from examples, by ridge regression."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.coding.features import Vectors, likeness

_PENALTY = 0.5
# Memory grows with the names. Those beyond these are the rarest, and are given by their answers alone.
_MOST_NAMES = 400
# A wrong guess and no guess both leave a part short, so "the text does not say" must win clearly.
_HANDICAP = 0.5


class Guess(NamedTuple):
    """`score` is near 1 for a text like the name's examples, and near 0 for one like none."""

    name: str | None
    score: float


class Learner:
    def __init__(self, vectors: Vectors, names: Sequence[str | None]) -> None:
        from sklearn.kernel_ridge import KernelRidge

        self._names = [name for name, _ in Counter(names).most_common(_MOST_NAMES)]
        self._used = np.unique(vectors.indices)
        targets = np.array(names, dtype=object)[:, None] == np.array(self._names, dtype=object)
        # There are far fewer examples than n-grams, so the problem is solved in its dual form.
        ridge = KernelRidge(alpha=_PENALTY, kernel="precomputed")
        ridge.fit(likeness(vectors, vectors).astype(float), targets.astype(float))
        handicaps = [1 if name else _HANDICAP for name in self._names]
        self._weights = vectors[:, self._used].T @ (ridge.dual_coef_ * handicaps).astype(np.float32)

    def guess(self, vectors: Vectors) -> list[Guess]:
        # Rounded, so that a tie is settled alike on every machine.
        scores = np.round(vectors[:, self._used] @ self._weights, 4)
        best = zip(scores.argmax(axis=1).tolist(), scores.max(axis=1).tolist(), strict=True)
        return [Guess(self._names[place], score) for place, score in best]
