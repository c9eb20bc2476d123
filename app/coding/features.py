"""Texts as vectors: TF-IDF of character 2- to 5-grams, which needs to know no language."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from app.coding.vocabulary import Vocabulary
from app.core.words import plain_words

# A sparse matrix with a row for each text.
Vectors = Any
# The part is nearly always named at the start. The rest of a long report would drown it.
_MOST_WORDS, _LONGEST_WORD = 60, 60
_MOST_COUNTED = 15_000
# How much the vocabulary's concepts count beside the letters. They join words that share none, as tube and pipe.
_CONCEPTS = 0.65


class Features:
    def __init__(self, texts: Sequence[str], vocabulary: Vocabulary) -> None:
        """How rare each n-gram is comes from these texts."""
        # Slow to load, and most requests and commands never code.
        from sklearn.feature_extraction.text import HashingVectorizer, TfidfTransformer

        self._vocabulary = vocabulary
        self._grams = HashingVectorizer(
            analyzer="char_wb", ngram_range=(2, 5), n_features=2**18, alternate_sign=False, norm=None, dtype="float32"
        )
        sample = texts[:: -(-len(texts) // _MOST_COUNTED)]
        self._weights = [TfidfTransformer(sublinear_tf=True).fit(each) for each in self._counts(sample)]

    def of(self, texts: Sequence[str]) -> Vectors:
        return self._tf_idf(self._counts(texts))

    def _counts(self, texts: Sequence[str]) -> list[Vectors]:
        """Each word is cut into n-grams once, however many texts have it."""
        words = [[word[:_LONGEST_WORD] for word in plain_words(text)[:_MOST_WORDS]] for text in texts]
        numbers: dict[str, int] = {"": 0}
        rows = [[numbers.setdefault(word, len(numbers)) for word in each] for each in words]
        concepts = self._vocabulary.concepts
        places = [[at for at in self._vocabulary.places_in(each) if concepts[at].section != "other"] for each in words]
        return [_matrix(rows, len(numbers)) @ self._grams.transform(numbers), _matrix(places, len(concepts))]

    def _tf_idf(self, counts: list[Vectors]) -> Vectors:
        from scipy.sparse import hstack
        from sklearn.preprocessing import normalize

        letters, concepts = (weights.transform(each) for weights, each in zip(self._weights, counts, strict=True))
        return normalize(hstack([letters, concepts * _CONCEPTS], format="csr", dtype="float32"), copy=False)


def likeness(many: Vectors, few: Vectors, *, at_a_time: int = 250) -> Any:
    """The cosine of each pair, with a row for each of the many."""

    # Nearly every pair shares an n-gram, and a dense product over the columns in use is then far the quicker.
    used = np.unique(few.indices)
    many, few = many[:, used], few[:, used]
    blocks = (few[start : start + at_a_time].T.toarray(order="C") for start in range(0, few.shape[0], at_a_time))
    return np.hstack([many @ block for block in blocks])


def _matrix(rows: Sequence[Sequence[int]], width: int) -> Vectors:
    from scipy.sparse import csr_matrix

    columns = np.array([column for row in rows for column in row], dtype=np.int32)
    starts = np.cumsum([0, *map(len, rows)])
    matrix = csr_matrix((np.ones(len(columns), np.float32), columns, starts), shape=(len(rows), width))
    matrix.sum_duplicates()
    return matrix
