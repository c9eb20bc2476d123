"""What every definition of the format may hold, and how its name is found from elsewhere."""

from dataclasses import dataclass

from app.core.errors import InvalidInputError
from app.safety.xml_files import Element

# Attributes of our own, for what the format has no place for.
OUR_NAME, OUR_TOP, OUR_TYPE, OUR_HOURS = "vitalfew-name", "vitalfew-top", "vitalfew-type", "vitalfew-hours"


@dataclass(frozen=True, eq=False)
class Definition:
    element: Element
    # The fault tree and the components that it stands in, joined by dots.
    container: str
    is_private: bool

    @property
    def path(self) -> str:
        return f"{self.container}.{self.element.required('name')}".removeprefix(".")

    @property
    def name(self) -> str:
        """Private names may repeat, so they are given with their path."""
        return self.path if self.is_private else self.element.required("name")


class Names:
    """A name is looked for in its own container first, then among the public ones, and then as a whole path."""

    def __init__(self) -> None:
        self.definitions: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def define(self, definition: Definition) -> None:
        if other := self.definitions.get(definition.name) or self._by_path.get(definition.path):
            of_file = f" of {other.element.file}" if other.element.file else ""
            message = f"Line {other.element.line}{of_file} defines this name already. Rename one of them."
            raise definition.element.refusal(message, definition.name)
        self.definitions[definition.name] = self._by_path[definition.path] = definition

    def find(self, name: str, container: str) -> Definition | None:
        return self._by_path.get(f"{container}.{name}") or self.definitions.get(name) or self._by_path.get(name)


def unsupported(element: Element, instead: str) -> InvalidInputError:
    return element.refusal(f"The construct <{element.tag}> is not supported here. {instead}")


def content(element: Element) -> list[Element]:
    return [each for each in element.children if each.tag not in ("label", "attributes")]


def only(element: Element, noun: str) -> Element:
    if len(found := content(element)) != 1:
        raise element.refusal(f"<{element.tag}> needs exactly one {noun}.", element.attributes.get("name"))
    return found[0]


def label(element: Element) -> str | None:
    return next((" ".join(each.text.split())[:500] for each in element.children if each.tag == "label"), None)


def attribute(element: Element, name: str) -> str | None:
    found = (each for group in element.children if group.tag == "attributes" for each in group.children)
    return next((each.attributes.get("value") for each in found if each.attributes.get("name") == name), None)


def truth(element: Element) -> bool:
    if (value := element.required("value")) not in ("true", "false"):
        raise element.refusal("Give true or false.", value)
    return value == "true"
