"""Turns a common-cause group into independent events: one for each set of its members that can fail together."""

from collections.abc import Iterator
from itertools import combinations
from math import isclose
from typing import NamedTuple

from app.methods.fault_trees.event_models import COMMON_CAUSE_MODELS, common_cause_shares
from app.safety.trees.open_psa.elements import Definition, content, only
from app.safety.trees.open_psa.expressions import Expressions
from app.safety.xml_files import Element

# A group of n has up to 2ⁿ − 1 events.
_MOST_MEMBERS = 10
_MOST_BETA_MEMBERS = 1000


class JointFailure(NamedTuple):
    # Positions among the group's members.
    members: tuple[int, ...]
    probability: float


def members_of(group: Element) -> list[Element]:
    members = [each for part in content(group) if part.tag == "members" for each in part.children]
    most = _MOST_BETA_MEMBERS if group.attributes.get("model") == "beta-factor" else _MOST_MEMBERS
    if not 2 <= len(members) <= most:
        raise group.refusal(f"<{group.tag}> needs from 2 to {most} members with this model.", group.required("name"))
    return members


def joint_failures(group: Definition, expressions: Expressions) -> Iterator[JointFailure]:
    element, size = group.element, len(members_of(group.element))
    if (model := element.required("model")) not in COMMON_CAUSE_MODELS:
        raise element.refusal(f"Use one of the models: {', '.join(COMMON_CAUSE_MODELS)}.", model)
    distributions = [part for part in content(element) if part.tag == "distribution"]
    if len(distributions) != 1:
        raise element.refusal("A common-cause group needs one <distribution>: the probability that a member fails.")
    total = expressions.value(only(distributions[0], "value"), group.container)
    factors = _factors(group, model, size, expressions)
    if not all(0 <= each <= 1 for each in (total, *factors)) or (model == "alpha-factor" and not any(factors)):
        raise element.refusal("A common-cause group's probability and factors must be from 0 to 1.", group.name)
    if model == "phi-factor" and not isclose(sum(factors), 1, abs_tol=1e-4):
        raise element.refusal("The factors of the phi model must add up to 1.", group.name)
    for count, share in common_cause_shares(model, factors, size=size).items():
        if share or count == 1:
            yield from (JointFailure(members, share * total) for members in combinations(range(size), count))


def _factors(group: Definition, model: str, size: int, expressions: Expressions) -> list[float]:
    """In the order of their levels, which must follow each other from the model's first."""
    parts = (each for part in content(group.element) for each in (part.children if part.tag == "factors" else [part]))
    first = {"beta-factor": size, "MGL": 2}.get(model, 1)
    by_level: dict[str, Element] = {}
    for position, factor in enumerate(each for each in parts if each.tag == "factor"):
        level = factor.attributes.get("level", str(first + position)).strip()
        if model == "beta-factor":
            # Programs differ in the level that they give it, and it can only be the whole group's.
            level = str(size)
        if by_level.setdefault(level, factor) is not factor:
            raise factor.refusal("The group has a factor for this level already. Remove one of them.", level)
    wanted = [str(level) for level in range(first, first + len(by_level))]
    if not by_level or set(wanted) != by_level.keys() or int(wanted[-1]) > size:
        levels = "one factor" if first == size else f"a factor for each level from {first}, up to {size} at most"
        raise group.element.refusal(f"This group needs {levels}.", group.name)
    return [expressions.value(only(by_level[level], "value"), group.container) for level in wanted]
