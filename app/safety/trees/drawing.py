"""A tree as SVG, with the usual symbols. A gate that does not fit, or is drawn elsewhere, is a transfer triangle."""

import textwrap
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from markupsafe import Markup

from app.fmeca.wording import chance
from app.safety.trees.schemas import FaultTreeModel
from app.safety.trees.structure import top_of

_COLUMN, _BOX_WIDTH, _BOX_HEIGHT, _ROW, _STACKED_ROW = 158, 136, 46, 112, 84
_MOST_COLUMNS, _MOST_ROWS, _MOST_STACKED = 7, 7, 8
# Each try measures the whole drawing again.
_MOST_TRIED = 300
_LONGEST_NOTE = 10
_INK, _QUIET, _MARK = "#1d2730", "#55626e", "#8c1d18"
_OR = "M-13 24Q-13 7 0 0Q13 7 13 24Q0 16-13 24Z"
_AND = "M-13 24V13A13 13 0 0 1 13 13V24Z"
_SYMBOLS = {
    **{"and": _AND, "nand": _AND, "or": _OR, "nor": _OR, "atleast": _OR, "xor": f"{_OR}M-13 28Q0 20 13 28"},
    "not": "M0 7L11 24H-11ZM0 0a3.5 3.5 0 1 0 .01 0",
    "inhibit": "M0 0L11 6V18L0 24L-11 18V6Z",
    "basic": "M0 0a11 11 0 1 0 .01 0",
    "condition": "M0 0a18 10 0 1 0 .01 0",
    "house": "M0 0L11 8V22H-11V8Z",
    "transfer": "M0 0L13 22H-13Z",
}


@dataclass
class _Box:
    name: str
    depth: int
    is_condition: bool = False
    children: list["_Box"] = field(default_factory=list)


def draw(model: FaultTreeModel, *, start: str | None = None, address: Callable[[str], str] | None = None) -> Markup:
    """`model` has been resolved. `address` gives the page on which a gate is drawn at the top."""
    return _Drawing(model, start or top_of(model), address).svg()


class _Drawing:
    def __init__(self, model: FaultTreeModel, start: str, address: Callable[[str], str] | None) -> None:
        self._gates, self._events = (
            {each.name: each for each in model.gates},
            {each.name: each for each in model.events},
        )
        self._uses = Counter(name for gate in model.gates for name in gate.all_inputs)
        self._address, self._top, self._height = address, _Box(start, 0), 0
        waiting, opened = deque([self._top]), set()
        self._stacks = True
        for _ in range(_MOST_TRIED):
            if not waiting:
                break
            box = waiting.popleft()
            if (gate := self._gates.get(box.name)) and box.name not in opened and box.depth < _MOST_ROWS - 1:
                box.children = [_Box(name, box.depth + 1) for name in gate.all_inputs]
                box.children[-1].is_condition = gate.type == "inhibit"
                if box.depth and self._width(self._top) > _MOST_COLUMNS:
                    box.children = []
                    continue
                opened.add(box.name)
                waiting += box.children
        self._stacks = False
        self._stacks = self._width(self._top) > _MOST_COLUMNS

    def svg(self) -> Markup:
        parts, width = list(self._placed(self._top, 0)), self._width(self._top) * _COLUMN + 4
        frame = Markup(
            '<svg class="tree{4}" role="group" aria-label="Fault tree" viewBox="-2 -2 {0} {1}" width="{0}" '
            'font-size="11" text-anchor="middle" fill="{2}">{3}</svg>'
        )
        return frame.format(width, self._height + 4, _INK, Markup("").join(parts), " wide" * (width > 1500))

    def _columns(self, box: _Box) -> list[list[_Box]]:
        """Where the tree would be too wide, inputs that have none of their own stand beneath each other."""
        ends = [each for each in box.children if not each.children] if self._stacks else []
        height = max(_MOST_STACKED, -(-len(ends) // _MOST_COLUMNS))
        stacks = [ends[start : start + height] for start in range(0, len(ends), height)]
        return [*stacks, *([each] for each in box.children if each.children or not self._stacks)]

    def _width(self, box: _Box) -> int:
        return sum(self._width(column[0]) for column in self._columns(box)) or 1

    def _placed(self, box: _Box, left: int) -> Iterator[Markup]:
        middle, top = (left + self._width(box) / 2) * _COLUMN, box.depth * _ROW
        bus, lines, inner = top + _ROW - 14, [], list[Markup]()
        for column in self._columns(box):
            centre = (left + self._width(column[0]) / 2) * _COLUMN
            if len(column) == 1:
                lines.append(f"M{middle} {top + _BOX_HEIGHT + 20}V{bus}H{centre}V{top + _ROW}")
                inner += self._placed(column[0], left)
            for place, each in enumerate(column if len(column) > 1 else ()):
                level = top + _ROW + place * _STACKED_ROW
                side = centre - _BOX_WIDTH / 2
                lines.append(f"M{middle} {top + _BOX_HEIGHT + 20}V{bus}H{side - 8}V{level + _BOX_HEIGHT / 2}H{side}")
                inner.append(self._box(each, centre, level))
            left += self._width(column[0])
        if lines:
            yield Markup('<path d="{}" fill="none" stroke="{}"/>').format("".join(lines), _QUIET)
        yield from (self._box(box, middle, top), *inner)

    def _box(self, box: _Box, middle: float, top: int) -> Markup:
        self._height = max(self._height, top + _BOX_HEIGHT + 34)
        gate, event = self._gates.get(box.name), self._events.get(box.name)
        label = (gate.label if gate else event and event.label) or box.name
        symbol, note = self._symbol(box)
        lines = textwrap.wrap(label, 21, max_lines=3, placeholder="…")
        first = _BOX_HEIGHT / 2 + 4 - 6.5 * (len(lines) - 1)
        texts = (Markup('<text y="{}">{}</text>').format(first + 13 * row, line) for row, line in enumerate(lines))
        is_repeated = event is not None and self._uses[box.name] > 1
        shape = Markup(
            '<g transform="translate({middle} {top})"><title>{title}</title>'
            '<rect x="{side}" width="{width}" height="{height}" rx="3" fill="{fill}" stroke="{quiet}"/>{texts}'
            '<g transform="translate(0 {below})">'
            '<path d="M0 -4V0{symbol}" fill="white" stroke="{ink}" stroke-width="1.2"/>'
            '<text y="15" fill="{mark}" font-size="10">{repeated}</text>'
            '<text x="21" y="15" text-anchor="start" fill="{quiet}" font-size="10">{note}</text>'
            '<text x="-21" y="15" text-anchor="end" fill="{quiet}" font-size="10">{name}</text></g></g>'
        ).format(
            **{"middle": middle, "top": top, "side": -_BOX_WIDTH / 2, "width": _BOX_WIDTH, "height": _BOX_HEIGHT},
            **{"below": _BOX_HEIGHT + 4, "quiet": _QUIET, "ink": _INK, "mark": _MARK, "symbol": _SYMBOLS[symbol]},
            title=label if label == box.name else f"{box.name}: {label}",
            fill="#e8eff6" if gate else "white",
            texts=Markup("").join(texts),
            repeated="R" * is_repeated,
            note=_in_lines(note),
            name=box.name if label != box.name and len(box.name) <= 8 else "",
        )
        if symbol == "transfer" and self._address:
            return Markup('<a href="{}">{}</a>').format(self._address(box.name), shape)
        return shape

    def _symbol(self, box: _Box) -> tuple[str, str]:
        if gate := self._gates.get(box.name):
            words = f"{gate.min} of {len(gate.inputs)}" if gate.min else gate.type.upper()
            return (gate.type, words) if box.children else ("transfer", "open" if self._address else "")
        event = self._events[box.name]
        if event.state is not None:
            return "house", "on" if event.state else "off"
        return (
            "condition" if box.is_condition else "basic",
            "no rate" if event.probability is None else chance(event.probability),
        )


def _in_lines(note: str) -> Markup:
    """Long odds take two lines, or they would run into the next box's name."""
    odds = note.removeprefix("1 in ")
    if odds == note or len(note) <= _LONGEST_NOTE:
        return Markup("{}").format(note)
    return Markup('<tspan dy="-5">1 in </tspan><tspan x="21" dy="11">{}</tspan>').format(odds)
