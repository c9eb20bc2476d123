"""XML in and out. Entities and external references are refused, and every element knows its line."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException, sax

from app.core.errors import InvalidInputError, TooLargeError

MOST_BYTES = 20 * 2**20
_DEEPEST, _MOST_ELEMENTS = 100, 500_000
# XML has no way to write these.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class ModelFile(NamedTuple):
    content: bytes
    name: str | None = None


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""
    # Its name, where several are read together.
    file: str | None = None

    def refusal(self, message: str, value: object = None) -> InvalidInputError:
        return InvalidInputError.at(self.tag, value, _in_file(self.file) + message, row=self.line)

    def required(self, name: str) -> str:
        if value := self.attributes.get(name, "").strip():
            return value
        raise self.refusal(f"<{self.tag}> needs the attribute {name}.")


class _Builder(ContentHandler):
    def __init__(self, file: str | None) -> None:
        super().__init__()
        self._file = file
        self.open, self._count, self._texts = [Element("", {}, 0)], 0, list[list[str]]([[]])

    def setDocumentLocator(self, locator: Any) -> None:  # noqa: N802
        self._place = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        element = Element(name, dict(attrs.items()), self._place.getLineNumber(), file=self._file)
        self._count += 1
        if len(self.open) > _DEEPEST or self._count > _MOST_ELEMENTS:
            raise element.refusal(f"A file may have {_MOST_ELEMENTS:,} elements, nested {_DEEPEST} deep. Split it.")
        self.open[-1].children.append(element)
        self.open.append(element)
        self._texts.append([])

    def endElement(self, name: str) -> None:  # noqa: N802
        self.open.pop().text = "".join(self._texts.pop()).strip()

    def characters(self, content: str) -> None:
        self._texts[-1].append(content)


def is_xml(content: bytes) -> bool:
    return content[:4000].lstrip(b"\xef\xbb\xbf\xfe\xff\x00 \t\r\n").startswith(b"<")


def read_xml(content: bytes, *, root: str, file: str | None = None) -> Element:
    builder = _Builder(file)
    try:
        sax.parseString(content, builder)
    except SAXParseException as error:
        message = f"This is not well-formed XML: {error.getMessage()}, at column {(error.getColumnNumber() or 0) + 1}."
        raise InvalidInputError.at(None, None, _in_file(file) + message, row=error.getLineNumber()) from None
    except DefusedXmlException:
        message = "Entities and external references are not read. Remove the DOCTYPE, and write their text in place."
        raise InvalidInputError.at("DOCTYPE", None, message) from None
    except (ValueError, LookupError):
        raise InvalidInputError.at("encoding", None, "This encoding is not read. Save the file as UTF-8.") from None
    [top] = builder.open[0].children
    if top.tag != root:
        raise top.refusal(f"The file must begin with <{root}>, not <{top.tag}>.")
    return top


def _in_file(name: str | None) -> str:
    return f"In {name}: " if name else ""


def require_small(files: Iterable[ModelFile]) -> None:
    if sum(len(file.content) for file in files) > MOST_BYTES:
        raise TooLargeError(f"A model may take {MOST_BYTES // 2**20} MB. Split it.")


def node(
    tag: str, attributes: Mapping[str, object], children: Iterable[ElementTree.Element] = (), text: str | None = None
) -> ElementTree.Element:
    """Attributes that are None are left out."""
    made = ElementTree.Element(tag, {name: _written(value) for name, value in attributes.items() if value is not None})
    made.text = text and _written(text)
    made.extend(children)
    return made


def write_xml(top: ElementTree.Element) -> bytes:
    ElementTree.indent(top)
    content: bytes = ElementTree.tostring(top, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def _written(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value).removesuffix(".0") if isinstance(value, float) else _UNWRITABLE.sub(" ", str(value))
