"""The columns or codes that make a tree: lines above the machines, and systems and components beneath them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import permutations

from app.core.text import code_key, counted, some_of
from app.imports.columns.proposals.column import Column
from app.imports.columns.proposals.draft import Answer, Choice, Draft, OpenQuestion, best_first, quoted

_POSSIBLE, _LIKELY, _SURE = 0.8, 2.5, 4
_SEPARATORS = "-./_\\>"
_NOT_A_PART = ("person", "status", "other", "order", "cause", "cost", "count", "date", "duration", "hours", "mode")


def propose_tree(draft: Draft) -> None:
    machine = draft.first("unit")
    if machine is None or draft.given.path:
        return
    is_flat = draft.columns.keys().isdisjoint({"area", "system"}) and "unit" not in draft.given.columns
    if is_flat and draft.may_set("path") and len(draft.columns["unit"]) == 1 and _propose_path(draft, machine):
        return
    if draft.is_open("area"):
        _propose_area(draft, machine)
    if draft.is_open("system") or ("system" in draft.columns and draft.is_open("node")):
        _propose_parts(draft, machine)
    if "area" in draft.columns and draft.may_set("areas_of_stored_units"):
        _ask_of_stored_units(draft, draft.columns["area"][0], machine)


def _propose_path(draft: Draft, machine: Column) -> bool:
    """Codes that begin with other codes, as functional locations do, are a tree."""
    counts = {text: count for text, count in draft.sample.all_counts(machine).items() if text}
    if draft.sample.candidates.site is not None or draft.fallbacks.get("unit"):
        return False
    for separator in _SEPARATORS:
        paths = {tuple(part.strip() for part in text.split(separator)): count for text, count in counts.items()}
        beneath = [path for path in paths if any(path[:depth] in paths for depth in range(1, len(path)))]
        if not all(map(all, paths)) or len(beneath) < max(2, 0.1 * len(paths)):
            continue
        depths = range(1, max(map(len, paths)) + 1)
        # What is booked above the units belongs to none of them, so that must be little.
        above = {depth: sum(count for path, count in paths.items() if len(path) < depth) for depth in depths}
        units = {depth: {path[:depth] for path in paths if len(path) >= depth} for depth in depths}
        best = max(depth for depth in depths if above[depth] <= 0.02 * draft.sample.rows)
        best = next((depth for depth in depths if depth >= best and len(units[depth]) > 1), best)
        choices = [
            Choice(
                f"{counted(len(units[depth]), 'machine')} such as {separator.join(min(units[depth]))}",
                sum(counts.values()) - above[depth],
                {"path": {"separator": separator, "unit_depth": depth}},
            )
            for depth in (best, best + 1, best - 1)
            if depth in units
        ]
        choices.append(Choice("Every code is a machine of its own", sum(counts.values()), {"path": None}))
        text = f"The codes in {machine!r} begin with one another. Which of them are the machines?"
        draft.open_questions.append(OpenQuestion("tree", text, 0.6, choices))
        draft.assume(f"The codes in {machine!r} are read as a tree, with {choices[0].label}.", **choices[0].answer)
        return True
    return False


def _propose_area(draft: Draft, machine: Column) -> None:
    sample = draft.sample
    if (site := sample.candidates.site) is not None and sample.columns[site].filled:
        draft.read("area", [sample.columns[site]])
        return
    lines = [
        each
        for each in draft.unread()
        if each.says("line")
        and not each.says("person", "type", "status", "cost", "description", "hours", "minutes", "duration")
        and each.holds("text", "number")
        and 1 < each.distinct <= 60
        and each.fill > 0.9
    ]
    # A machine with a number of its own that turns up on two lines has moved. One called "Dryer" is two dryers.
    has_own_numbers = sum(sum(map(str.isdigit, text)) >= 3 for text, _ in machine.common) > len(machine.common) / 2
    shared = {each: rows for each in lines if (rows := _rows_of_shared_names(each, machine))}
    if not shared:
        is_new = not any(code_key(text) in draft.known.units for text in machine.counts)
        nested = [each for each in lines if each.fill == 1 and each.distinct < machine.distinct]
        if nested and is_new and sample.rows == sample.size:
            draft.read("area", nested[:1])
        elif nested:
            draft.leave_unread("area", nested)
        return
    line = max(
        shared, key=lambda each: (1 - sample.dependence(machine, each).share, not each.says("code"), each.code_share)
    )
    crossing = 1 - sample.dependence(machine, line).share
    example = next(text for text, _ in machine.common if _lines_of(line, machine)[text.casefold()] > 1)
    rows = sample.rows_of(shared[line])
    choices = [
        Choice(f"No: each value of {line!r} has its own", rows, {"columns": {"area": line.heading}}),
        Choice("Yes: it is one machine wherever it stands", rows, {"without": ["area"]}),
        Choice(
            f"Rank the values of {line!r} as the machines, with those of {machine!r} as their parts",
            sample.rows_of(line.filled),
            {"columns": {"unit": line.heading, "system": machine.heading}, "without": ["area"]},
        ),
    ]
    if crossing >= 0.1 and not has_own_numbers and (machine.says("machine") or machine.share_saying("machine") > 0.3):
        draft.read("area", [line])
    else:
        draft.leave_unread("area", [line])
        choices[:2] = choices[1::-1]
    if others := [each for each in lines if each is not line and not sample.are_twins(each, line)]:
        draft.remarks.append(f"{quoted(others, 'or')} could also be a level of the tree, and is not read.")
    if crossing >= 0.05:
        text = f"{example!r} stands under several values of {line!r}. Is it the same machine?"
        draft.open_questions.append(OpenQuestion("tree", text, 0.25 if has_own_numbers else 0.6, choices))


def _lines_of(line: Column, machine: Column) -> Counter[str]:
    return Counter(name for name, place in set(zip(machine.keys, line.keys, strict=True)) if name and place)


def _rows_of_shared_names(line: Column, machine: Column) -> int:
    lines = _lines_of(line, machine)
    return sum(lines[key] > 1 for key in machine.keys)


def _propose_parts(draft: Draft, machine: Column) -> None:
    scores = {each: _part_score(draft, each, machine) for each in draft.unread()}
    # Two columns of parts, of which one tells the other, bear each other out.
    for system, node in permutations(best_first(scores, least=_POSSIBLE / 2)[:4], 2):
        if node.distinct > 1.5 * system.distinct and draft.sample.dependence(node, system).share >= 0.85:
            scores |= {each: max(scores[each], min(scores[each] + 2, _SURE - 0.1)) for each in (system, node)}
    ranked = best_first(scores, least=_POSSIBLE)
    headed = [each for name in ("system", "node") for each in draft.at(draft.headed.columns.get(name, ()))]
    levels = [name for name in ("system", "node") if draft.is_open(name)]
    if headed and len(levels) == 2 and all(each in scores or not each.filled for each in headed):
        likely = [*headed, *(each for each in ranked if each not in headed and scores[each] >= _SURE)][:2]
    else:
        likely = _in_levels(draft, [each for each in ranked if scores[each] >= _LIKELY])[: len(levels)]
    for name, column in zip(levels, likely, strict=False):
        draft.read(name, [column])
    others = [
        each for each in ranked if each not in likely and not any(draft.sample.are_twins(each, one) for one in likely)
    ]
    if others and len(likely) < len(levels):
        draft.leave_unread(levels[len(likely)], others[:3])
    is_unsure = any(scores.get(each, _SURE) < _SURE and each not in headed for each in likely)
    is_open = not likely and any(scores[each] >= _LIKELY - 1 for each in others)
    if len(levels) == 2 and (is_unsure or is_open):
        sets = [
            likely,
            *([likely[:1]] if len(likely) > 1 else []),
            *([each] for each in others[:3]),
            *([[]] if likely else []),
        ]
        text = "Which column names the part of the machine that failed?"
        draft.open_questions.append(OpenQuestion("tree", text, 0.2, [_parts_choice(draft, each) for each in sets]))


def _part_score(draft: Draft, column: Column, machine: Column) -> float:
    """Parts are few short names, each of which comes again, and which the machine alone does not tell."""
    if not column.holds("text") or column.mean_words > 5 or max(map(len, column.counts)) > 100:
        return 0
    if column.index in draft.sample.candidates.fitting("failure_class"):
        return 0
    is_headed = column.says("system", "component")
    if column.filled >= 20 and (column.distinct == 1 or column.distinct > (0.8 if is_headed else 0.4) * column.filled):
        return 0
    if not is_headed and (column.filled < 8 or column.says("line")):
        return 0
    if draft.sample.settles(machine, column, least_rows=20):
        return 0
    parts, trades = column.share_saying("part"), column.share_saying("trade")
    return (
        3.5 * is_headed
        + 4.5 * (parts if is_headed or trades < 0.6 else parts / 3)
        - 2 * column.share_saying("fault", "corrective", "operational", "planned")
        - 4 * column.says(*_NOT_A_PART)
        - 1.2 * column.says("type", "description")
        - 3 * column.says("spares")
        - 2 * (1 - column.fill)
        - column.code_share / 2
    )


def _in_levels(draft: Draft, columns: Sequence[Column]) -> list[Column]:
    """The best, with the next that is not the same thing under another name; the coarser first."""
    if not columns:
        return []
    first = columns[0]
    second = next((each for each in columns[1:] if not draft.sample.are_twins(first, each)), None)
    if second is None:
        return [first]
    system, node = sorted((first, second), key=lambda each: (not each.says("system"), each.distinct))
    belongs = (system.says("system") and node.says("component")) or draft.sample.dependence(node, system).share >= 0.6
    return [system, node] if belongs else [first]


def _parts_choice(draft: Draft, columns: Sequence[Column]) -> Choice:
    if not columns:
        return Choice("None: rank whole machines only", 0, {"without": ["system", "node"]})
    answer: Answer = {"columns": {name: each.heading for name, each in zip(("system", "node"), columns, strict=False)}}
    if len(columns) == 1:
        return draft.column_choice("system", columns)._replace(answer=answer | {"without": ["node"]})
    return Choice(quoted(columns, "and beneath it"), draft.sample.rows_of(columns[0].filled), answer)


def _ask_of_stored_units(draft: Draft, area: Column, machine: Column) -> None:
    """A unit that was stored with no area is either the file's machine of that name, or another site's."""
    stored: dict[str, set[str]] = defaultdict(set)
    for place, key, name in zip(area.texts, area.keys, machine.texts, strict=True):
        if key and code_key(name) in draft.known.loose_units:
            stored[place].add(draft.known.loose_units[code_key(name)])
    if not stored:
        return
    sites = draft.known.loose_sites
    if sites and area.index == draft.sample.candidates.site:
        draft.keys["areas_of_stored_units"] = sorted(sites)
        return
    codes = sorted(set().union(*stored.values()))
    rows = draft.sample.rows_of(sum(code_key(name) in draft.known.loose_units for name in machine.texts))
    choices = [
        Choice("Yes: move each into its area, with its history", rows, {"areas_of_stored_units": None}),
        Choice("No: these are other machines", rows, {"areas_of_stored_units": []}),
    ]
    text = (
        f"The plant already has {some_of(codes, most=3)}, in no area. Are the file's machines of these names the same?"
    )
    draft.open_questions.append(OpenQuestion("same_asset", text, 0.7, choices))
    draft.keys["areas_of_stored_units"] = None
