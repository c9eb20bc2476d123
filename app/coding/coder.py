"""Gives each text its label: by its answer, by the model, or by the vocabulary."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.coding.corpus import Corpus
from app.coding.features import Vectors, likeness
from app.coding.labels import LEVELS, Example, Label, Renames, Verdict
from app.coding.learner import Guess, Learner
from app.coding.schemas import Suggestion
from app.core.text import code_key
from app.core.words import plain_words, text_key

# With fewer examples of a level, the model has met too few of its names, and the vocabulary fills in.
_ENOUGH = 20
# The least score of a guess: with enough examples, and with too few.
_DOUBTFUL, _SURE = 0.03, 0.3
_MOST_LEARNT, _MOST_REASONS, _MOST_OTHERS = 3000, 3, 3
# The least cosine of an example whose label is offered beside the guess.
_ALIKE = 0.25


class Coder:
    """The same answers and records always give the same coder."""

    def __init__(self, corpus: Corpus, answers: Sequence[Example], renames: Renames) -> None:
        self._corpus, self._renames = corpus, renames
        self.answers = {text_key(each.text): each.label for each in answers}
        booked = (each for each in corpus.booked if text_key(each.text) not in self.answers)
        taught = sorted((each for each in answers if not each.label.planned), key=self._weight)[:_MOST_LEARNT]
        self._examples = [*taught, *(each._replace(label=each.label.renamed(renames)) for each in booked)]
        self._teachers = [self._teachers_of(place) for place in range(len(LEVELS))]
        # A level that many answers have all left blank is one that the planner does not want.
        self._lacks_examples = [len(taught) < _ENOUGH and len(rows) < _ENOUGH for rows in self._teachers]
        self.systems = {code_key(each.label.system) for each in self._examples if each.label.system}
        self.answered_names = {code_key(name) for each in answers for name in each.label.names if name}

    def verdicts(self, texts: Sequence[str]) -> list[Verdict | None]:
        """None where the text does not say."""
        keys = list(map(text_key, texts))
        open_texts = {key: text for key, text in zip(keys, texts, strict=True) if key and key not in self.answers}
        found = dict(zip(open_texts, self._guess_labels(list(open_texts.values())), strict=True))
        found |= {
            key: Verdict(self._without_level_clash(self.answers[key]), "answer")
            for key in keys
            if any(self.answers.get(key, ()))
        }
        return [found.get(key) for key in keys]

    def suggestions(self, texts: Sequence[str], verdicts: Sequence[Verdict | None]) -> list[list[Suggestion]]:
        """For each text its verdict with the reason, and then what like texts and the vocabulary say."""
        alike = likeness(self._corpus.vectors_of(texts), self._vectors) if self._examples and texts else None
        return [
            self._suggestions_for(text, verdict, {} if alike is None else self._most_like(alike[row]))
            for row, (text, verdict) in enumerate(zip(texts, verdicts, strict=True))
        ]

    def _weight(self, example: Example) -> tuple[float, str]:
        key = text_key(example.text)
        return -round(self._corpus.weights.get(key, 0), 12), key

    def _teachers_of(self, place: int) -> list[int]:
        """The examples that say something of a level."""
        is_answered = any(each.label[place] for each in self._examples if each.is_answer)
        return [row for row, each in enumerate(self._examples) if each.label[place] or (each.is_answer and is_answered)]

    @cached_property
    def _vectors(self) -> Vectors:
        return self._corpus.vectors_of([each.text for each in self._examples])

    @cached_property
    def _learners(self) -> list[Learner | None]:
        return [
            Learner(self._vectors[rows], [self._examples[row].label.names[place] for row in rows]) if rows else None
            for place, rows in enumerate(self._teachers)
        ]

    def _guess_labels(self, texts: Sequence[str]) -> list[Verdict | None]:
        if not texts:
            return []
        vectors = self._corpus.vectors_of(texts) if any(self._teachers) else None
        nothing = [Guess(None, 0)] * len(texts)
        levels = [each.guess(vectors) if each and vectors is not None else nothing for each in self._learners]
        return [self._combine_levels(text, guesses) for text, *guesses in zip(texts, *levels, strict=True)]

    def _combine_levels(self, text: str, guesses: Sequence[Guess]) -> Verdict | None:
        first = self._by_vocabulary(text) if any(self._lacks_examples) else Label()
        names, is_learnt = [], False
        for guess, lacks_examples, usual in zip(guesses, self._lacks_examples, first.names, strict=True):
            if guess.score >= (_SURE if lacks_examples else _DOUBTFUL):
                names.append(guess.name)
                is_learnt = is_learnt or bool(guess.name)
            else:
                names.append(usual if lacks_examples else None)
        label = self._without_level_clash(Label._make([*names, False]))
        return Verdict(label, "model" if is_learnt else "vocabulary") if any(names) else None

    def _without_level_clash(self, label: Label) -> Label:
        """One name cannot be both a system and a node directly in a unit."""
        if label.node and not label.system and code_key(label.node) in self.systems:
            return label._replace(system=label.node, node=None)
        return label

    def _by_vocabulary(self, text: str) -> Label:
        return self._corpus.first_split.label(plain_words(text)).renamed(self._renames)

    def _most_like(self, cosines: Vectors) -> dict[Example, float]:
        rows = np.argsort(-cosines.round(4), kind="stable")[:50].tolist()
        return {self._examples[row]: cosines[row] for row in rows if cosines[row] > 0}

    def _suggestions_for(
        self, text: str, verdict: Verdict | None, likenesses: dict[Example, float]
    ) -> list[Suggestion]:
        alike = list(likenesses)
        options = [verdict] if verdict else []
        if text_key(text) not in self.answers:
            options += [Verdict(each.label, "model") for each in alike[:_MOST_OTHERS] if likenesses[each] >= _ALIKE]
            options.append(Verdict(self._by_vocabulary(text), "vocabulary"))
        distinct: dict[Label, Verdict] = {}
        for option in options:
            distinct.setdefault(option.label, option)
        return [
            Suggestion(**label._asdict(), by=by, like=self._reason(text, Verdict(label, by), alike))
            for label, by in distinct.values()
            if any(label)
        ]

    def _reason(self, text: str, verdict: Verdict, alike: Sequence[Example]) -> list[str]:
        if verdict.by != "model":
            return self._corpus.first_split.reason(plain_words(text)) if verdict.by == "vocabulary" else []
        # The likest example of each name comes first, so that every part of the guess has its reason.
        behind = [
            [each.text for each in alike if each.label.names[place] == name]
            for place, name in enumerate(verdict.label.names)
            if name
        ]
        texts = [*(found[0] for found in behind if found), *(text for found in behind for text in found)]
        return list(dict.fromkeys(texts))[:_MOST_REASONS] or [each.text for each in alike[:1]]
