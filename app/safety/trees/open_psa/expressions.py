"""Works out the format's expressions. A distribution counts as its mean."""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from itertools import pairwise

from app.core.errors import InvalidInputError
from app.methods.fault_trees import event_models
from app.safety.trees.open_psa.elements import Definition, Names, only, truth, unsupported
from app.safety.xml_files import Element

# Other programs convert none of the format's units, so a year or a FIT could only be misread by one side.
_UNITS = (None, "bool", "int", "float", "demands", "hours", "hours-1")
_DEEPEST = 150
_MANY = range(1, 10**6)


def _lognormal(first: float, second: float, _level: float | None = None) -> float:
    """Given as a mean, an error factor and its level, or else as the mean and deviation of the logarithm."""
    return math.exp(first + second**2 / 2) if _level is None else first


# For each tag, the function and how many arguments it may have.
_FUNCTIONS: dict[str, tuple[Callable[..., float], range | tuple[int, ...]]] = {
    **{name: (getattr(math, name), (1,)) for name in ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan")},
    **{name: (getattr(math, name), (1,)) for name in ("tanh", "exp", "log", "log10", "sqrt", "ceil", "floor")},
    **{name: (getattr(operator, name), (2,)) for name in ("eq", "lt", "gt")},
    "df": (operator.ne, (2,)),
    "leq": (operator.le, (2,)),
    "geq": (operator.ge, (2,)),
    "not": (operator.not_, (1,)),
    "and": (lambda *values: all(values), _MANY),
    "or": (lambda *values: any(values), _MANY),
    "pi": (lambda: math.pi, (0,)),
    "neg": (operator.neg, (1,)),
    "abs": (abs, (1,)),
    "pow": (math.pow, (2,)),
    "mod": (math.fmod, (2,)),
    "add": (lambda *values: math.fsum(values), _MANY),
    "sub": (lambda *values: reduce(operator.sub, values), _MANY),
    "mul": (lambda *values: math.prod(values), _MANY),
    "div": (lambda *values: reduce(operator.truediv, values), _MANY),
    "min": (lambda *values: min(values), _MANY),
    "max": (lambda *values: max(values), _MANY),
    "mean": (lambda *values: math.fsum(values) / len(values), _MANY),
    "exponential": (lambda rate, hours: event_models.repairable(0, rate, 0, hours), (2,)),
    "GLM": (event_models.repairable, (4,)),
    "Weibull": (event_models.wearing, (4,)),
    "periodic-test": (event_models.tested_by_arguments, (4, 5)),
    "uniform-deviate": (lambda low, high: (low + high) / 2, (2,)),
    "normal-deviate": (lambda mean, _deviation: mean, (2,)),
    "lognormal-deviate": (_lognormal, (2, 3)),
    "gamma-deviate": (operator.mul, (2,)),
    "beta-deviate": (lambda alpha, beta: alpha / (alpha + beta), (2,)),
}


class Expressions:
    def __init__(self, parameters: Names, mission_hours: float | None) -> None:
        self._parameters, self._mission_hours = parameters, mission_hours
        self._values: dict[Definition, float] = {}
        self._open: set[Definition] = set()
        # The tags that have been worked out, for what must be said of them.
        self.used: set[str] = set()

    def chance(self, expression: Element, container: str) -> dict[str, float | None]:
        """An event's fields. A plain failure rate is kept as one, so that it follows the tree's time."""
        expression, container = self._behind_parameters(expression, container)
        if expression.tag != "exponential" or len(expression.children) != 2:
            return {"probability": self.value(expression, container)}
        rate, time = expression.children
        is_mission = self._behind_parameters(time, container)[0].tag == "system-mission-time"
        return {
            "failure_rate": self.value(rate, container),
            "hours": None if is_mission else self.value(time, container),
        }

    def value(self, expression: Element, container: str, depth: int = 0) -> float:
        _check_unit(expression)
        if depth > _DEEPEST:
            raise expression.refusal(f"Expressions and parameters may be nested {_DEEPEST} deep. Give this a value.")
        self.used.add(expression.tag)
        if expression.tag in ("float", "int"):
            return _number(expression)
        if expression.tag == "bool":
            return truth(expression)
        if expression.tag == "parameter":
            return self._parameter(self._find(expression, container), depth)
        if expression.tag == "system-mission-time":
            if self._mission_hours is None:
                raise InvalidInputError.at("hours", None, "The file asks for the mission time. Give it in hours.")
            return self._mission_hours

        def value_of(each: Element) -> float:
            return self.value(each, container, depth + 1)

        if expression.tag in ("ite", "switch"):
            return _chosen(expression, value_of)
        if expression.tag == "histogram":
            return _histogram_mean(expression, value_of)
        return _applied(expression, value_of)

    def _parameter(self, definition: Definition, depth: int) -> float:
        if definition in self._open:
            raise definition.element.refusal("These parameters form a loop. Give one of them a value.", definition.name)
        if definition not in self._values:
            self._open.add(definition)
            self._values[definition] = self.value(only(definition.element, "value"), definition.container, depth + 1)
            self._open.remove(definition)
        return self._values[definition]

    def _behind_parameters(self, expression: Element, container: str) -> tuple[Element, str]:
        """A loop is left for `value` to name."""
        for _ in range(_DEEPEST):
            _check_unit(expression)
            if expression.tag != "parameter":
                break
            definition = self._find(expression, container)
            expression, container = only(definition.element, "value"), definition.container
        return expression, container

    def _find(self, reference: Element, container: str) -> Definition:
        name = reference.required("name")
        if (definition := self._parameters.find(name, container)) is None:
            raise reference.refusal("This parameter is not defined. Define it, or correct the name.", name)
        _check_unit(definition.element)
        return definition


def _check_unit(element: Element) -> None:
    if (unit := element.attributes.get("unit")) not in _UNITS:
        raise element.refusal("This unit is not supported. Give times in hours, and rates per hour.", unit)


def _number(expression: Element) -> float:
    text = expression.required("value")
    with suppress(ValueError):
        if text.isascii() and "_" not in text and math.isfinite(number := float(text)):
            return number
    raise expression.refusal("Give a number with a decimal point, like 0.01 or 1e-2.", text)


def _applied(expression: Element, value_of: Callable[[Element], float]) -> float:
    if expression.tag not in _FUNCTIONS:
        raise unsupported(expression, "Give a number, a parameter, arithmetic, a distribution or a model of failure.")
    function, counts = _FUNCTIONS[expression.tag]
    if len(expression.children) not in counts:
        wanted = "at least 1" if counts is _MANY else " or ".join(map(str, counts))
        raise expression.refusal(f"<{expression.tag}> is read with {wanted} arguments, not {len(expression.children)}.")
    arguments = list(map(value_of, expression.children))
    with suppress(ArithmeticError, ValueError):
        if math.isfinite(result := float(function(*arguments))):
            return result
    shown = ", ".join(f"{each:g}" for each in arguments[:5])
    raise expression.refusal(f"<{expression.tag}> has no value for these arguments. Correct them.", shown)


def _chosen(expression: Element, value_of: Callable[[Element], float]) -> float:
    """Only the branch that is taken is worked out."""
    *cases, default = expression.children or [expression]
    pairs = [cases] if expression.tag == "ite" else [case.children for case in cases]
    if default is expression or any(len(pair) != 2 for pair in pairs):
        raise expression.refusal(f"<{expression.tag}> needs a value for each condition, and one for otherwise.")
    return value_of(next((value for condition, value in pairs if value_of(condition)), default))


def _histogram_mean(expression: Element, value_of: Callable[[Element], float]) -> float:
    bins = [each.children for each in expression.children[1:]]
    if not bins or any(len(each) != 2 for each in bins):
        raise expression.refusal(
            "<histogram> needs a lower bound, and bins that each have an upper bound and a weight."
        )
    bounds = [value_of(expression.children[0]), *(value_of(bound) for bound, _ in bins)]
    weights = [value_of(weight) for _, weight in bins]
    if min(weights) < 0 or not sum(weights) or bounds != sorted(bounds):
        raise expression.refusal("The bounds of a <histogram> must rise, and its weights must add up to more than 0.")
    return sum(weight * (low + high) / 2 for weight, (low, high) in zip(weights, pairwise(bounds), strict=True)) / sum(
        weights
    )
