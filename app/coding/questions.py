"""The texts to ask about, and those that a search finds, each with what it would be coded as."""

from collections.abc import Sequence
from functools import cached_property

from app.coding.answers import load_answers, names_in_use, read_state
from app.coding.coder import Coder
from app.coding.corpus import Corpora
from app.coding.groups import Group
from app.coding.schemas import TextGroup
from app.core.paging import Page, PageQuery
from app.core.quantities import amount_of, hours_of
from app.core.words import matcher, text_key
from app.plants.scope import PlantScope
from app.plants.tree import require_asset

_MOST_LIKE = 5


class Questioning:
    """The texts of a plant, or of one asset, under today's answers, whether or not those are applied."""

    def __init__(self, scope: PlantScope, corpora: Corpora, *, parent: str | None) -> None:
        self._scope, state = scope, read_state(scope)
        self.parent = require_asset(scope, parent, field="parent") if parent else None
        self.answers = load_answers(scope)
        self._corpus = corpora.of(scope, state)
        self._coder = Coder(self._corpus, self.answers, state.renames)

    @cached_property
    def groups(self) -> list[Group]:
        return self._corpus.groups_in(self._scope, self.parent)

    @property
    def answered_share(self) -> float:
        """By count and by loss, half each."""
        return sum(group.weight for group in self.groups if group.key in self._coder.answers)

    @property
    def names(self) -> dict[str, list[str]]:
        """For each level, the names to offer: those in use, and then the classifiers' modes."""
        names = names_in_use(self.answers)
        modes = dict.fromkeys([*names["failure_mode"], *self._corpus.classified.mode_names])
        return names | {"failure_mode": list(modes)}

    def questions(self, query: PageQuery) -> Page[TextGroup]:
        answered = {text_key(each.text): each.text for each in self.answers}
        chosen = self._corpus.cover(self._scope, self.parent).questions(answered, query.offset + query.limit)
        total = sum(group.key not in answered for group in self.groups)
        return Page(items=self._describe_groups(query.cut(chosen)), total=total)

    def found(self, search: str | None) -> list[Group]:
        matches = matcher(search or "")
        return [group for group in self.groups if matches(group.text)] if search else self.groups

    def search(self, search: str | None, query: PageQuery) -> Page[TextGroup]:
        found = self.found(search)
        return Page(items=self._describe_groups(query.cut(found)), total=len(found))

    def one(self, start: str) -> Page[TextGroup]:
        """The text that is, or else begins with, this."""
        key = text_key(start)
        found = sorted((each for each in self.groups if each.key.startswith(key)), key=lambda each: each.key != key)
        return Page(items=self._describe_groups(found[:1]), total=len(found[:1]))

    def like(self, text: str) -> list[Group]:
        """The unanswered texts that are most like one."""
        cover, answers = self._corpus.cover(self._scope, self.parent), self._coder.answers
        others = (each for each in cover.most_like(text) if each.key != text_key(text) and each.key not in answers)
        return list(others)[:_MOST_LIKE]

    def guessed_share(self) -> float:
        """What the guesses would add to `answered_share`, estimated from a sample of the texts."""
        sample = self._corpus.cover(self._scope, self.parent).sample()
        verdicts = self._coder.verdicts([group.text for group, _ in sample])
        return sum(weight for (_, weight), each in zip(sample, verdicts, strict=True) if each and each.by != "answer")

    def _describe_groups(self, groups: Sequence[Group]) -> list[TextGroup]:
        texts = [group.text for group in groups]
        verdicts = self._coder.verdicts(texts)
        return [
            TextGroup(
                text=group.text,
                records=group.records,
                downtime_hours=hours_of(round(group.downtime_ms)) or 0,
                repair_cost=amount_of(round(group.cost_units)) or 0,
                is_coded=verdict is not None,
                suggestions=suggestions,
            )
            for group, verdict, suggestions in zip(
                groups, verdicts, self._coder.suggestions(texts, verdicts), strict=True
            )
        ]
