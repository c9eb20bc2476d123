"""The ids that a long file has had so far, at eight bytes each."""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

Hashes = NDArray[np.uint64]
NO_HASHES: Hashes = np.empty(0, np.uint64)


def hashes_of(sources: Sequence[str], ids: Sequence[str | None]) -> Hashes:
    """The same in every process, as they are stored with a known chunk."""
    from pandas.util import hash_array  # Slow to load, and only long files need it.

    texts = np.array(ids if all(ids) else [each or "" for each in ids], dtype=object)
    salts = {source: int.from_bytes(blake2b(source.encode(), digest_size=8).digest()) for source in set(sources)}
    salt = list(map(salts.__getitem__, sources if len(salts) > 1 else sources[:1]))
    hashes: Hashes = hash_array(texts, categorize=False) ^ np.array(salt, dtype=np.uint64)
    return hashes


class SeenIds:
    def __init__(self) -> None:
        # Sorted, and each at least twice the size of the next, so that there are few and adding is cheap.
        self._runs: list[Hashes] = []
        self.repeated = NO_HASHES

    def add(self, hashes: Hashes) -> None:
        """Those that an earlier chunk had join `repeated`."""
        run = np.sort(hashes)
        if len(again := run[self.has(run)]):
            self.repeated = np.union1d(self.repeated, again)
        while self._runs and len(self._runs[-1]) < 2 * len(run):
            run = np.concatenate([self._runs.pop(), run])
            run.sort(kind="stable")
        self._runs += [run] if len(run) else []

    def has(self, hashes: Hashes) -> NDArray[np.bool_]:
        found = np.zeros(len(hashes), dtype=bool)
        for run in self._runs:
            found |= run.take(run.searchsorted(hashes), mode="clip") == hashes
        return found
