"""One machine or part under several spellings."""

import re
from collections import defaultdict
from collections.abc import Mapping

from app.core.text import CODE_LENGTH, code_key, counted
from app.imports.columns.proposals.draft import Choice, Draft, OpenQuestion
from app.sheets.headings import skeleton

_TOKEN = re.compile(r"\d+|[^\W\d_]+|[+*&%]")
# Beyond this, looking for slips of the pen would take longer than the rest of the proposal.
_MOST_NAMES_COMPARED = 500
_SHORTEST_WITH_SLIPS = 7


def propose_spellings(draft: Draft) -> None:
    reversed_now = set(map(code_key, draft.given.spellings.values()))
    known = {text: usual for text, usual in draft.known.spellings.items() if code_key(text) not in reversed_now}
    settled = {**known, **draft.keys.get("spellings", {}), **draft.given.spellings}
    # A spelling that others lead to must not lead on.
    targets = {code_key(usual): usual for text, usual in settled.items() if text != usual}
    keys = {*map(code_key, settled), *targets}
    found: dict[str, str] = {}
    present: set[str] = set()
    for name in ("area", "unit", "system", "node"):
        if len(columns := draft.columns.get(name, [])) != 1:
            continue
        counts = {text: rows for text, rows in draft.sample.all_counts(columns[0]).items() if _is_code(text)}
        present.update(map(code_key, counts))
        stored = {**(draft.known.units if name == "unit" else {}), **targets}
        same = {
            text: usual for text, usual in _same_but_for_marks(counts, stored).items() if code_key(text) not in keys
        }
        # 00123 and 123 can be two machines, so they are only offered for merging.
        padded = {text: same.pop(text) for text in list(same) if text.isdigit() and same[text].isdigit()}
        if name == "unit":
            slips = padded | {text: usual for text, usual in _slips(counts, same).items() if code_key(text) not in keys}
            found |= _add_question(draft, counts, same, slips)
        else:
            found |= same
    remembered = {text: usual for text, usual in settled.items() if code_key(text) in present}
    if merged := {
        text: usual
        for text, usual in (remembered | found).items()
        if text != usual and text not in draft.given.spellings
    }:
        draft.assume(f"Spellings are merged: {_examples(merged)}.")
    if spellings := remembered | found | draft.given.spellings:
        draft.keys["spellings"] = spellings


def _is_code(text: str) -> bool:
    return 0 < len(text) <= CODE_LENGTH and text.isprintable()


def _add_question(
    draft: Draft, counts: Mapping[str, int], same: dict[str, str], slips: dict[str, str]
) -> dict[str, str]:
    """Give the proposed answer. A spelling that is kept apart stands for itself, so that it is not asked of again."""
    if not same and not slips:
        return {}
    apart = {text: text for text in (*same, *slips)}
    sets = [same, *([same | slips] if slips else []), *([{}] if same else [])]
    choices = [
        Choice(
            f"Merge {counted(len(each), 'spelling')}: {_examples(slips if each.keys() & slips.keys() else each)}"
            if each
            else "Keep them apart",
            sum(counts[text] for text in each),
            {"spellings": apart | each},
        )
        for each in sets
    ]
    weight = min(0.7, 0.15 + 3 * draft.sample.share_of(sum(map(counts.__getitem__, apart))))
    text = f"Some machines have nearly the same name: {_examples(same | slips, joint='and')}. Are they the same?"
    draft.open_questions.append(OpenQuestion("same_asset", text, weight, choices))
    return apart | same


def _examples(spellings: Mapping[str, str], *, joint: str = "as") -> str:
    shown = "; ".join(f"{text!r} {joint} {usual!r}" for text, usual in list(spellings.items())[:3])
    return shown if len(spellings) <= 3 else f"{shown}; and {len(spellings) - 3:,} more"


def _bare(text: str) -> str:
    """Without case, accents, spaces and punctuation. Numbers stay apart, as P-1-1 is not P-11, and lose their zeros."""
    tokens = _TOKEN.findall(re.sub(r"^(\d+)\.0$", r"\1", text))
    return "".join(f"({each.lstrip('0')})" if each.isdigit() else skeleton(each) or each for each in tokens)


def _same_but_for_marks(counts: Mapping[str, int], stored: Mapping[str, str]) -> dict[str, str]:
    """Each other spelling, with the one that the plant has, or else the commonest."""
    rows: dict[str, int] = defaultdict(int)
    for text, count in counts.items():
        rows[code_key(text)] += count
    groups: dict[str, list[str]] = defaultdict(list)
    for text in (
        *counts,
        *(code for key, code in stored.items() if key not in rows and not rows.keys() <= stored.keys()),
    ):
        groups[_bare(text)].append(text)
    found: dict[str, str] = {}
    for bare, texts in groups.items():
        if bare and len(texts) > 1:
            usual = max(texts, key=lambda text: (code_key(text) in stored, rows[code_key(text)]))
            found |= {text: usual for text in texts if text in counts and code_key(text) != code_key(usual)}
    return found


def _slips(counts: Mapping[str, int], same: Mapping[str, str]) -> dict[str, str]:
    """A rare name that is a common one with a letter added, lost, changed or out of turn."""
    names = {text: _bare(text) for text in counts if text not in same}
    if len(names) > _MOST_NAMES_COMPARED:
        return {}
    near: dict[str, list[str]] = defaultdict(list)
    for text, bare in names.items():
        # A letter that stands alone, or a number, is what tells two machines apart.
        words = [skeleton(word) for word in re.findall(rf"[^\W\d_]{{{_SHORTEST_WITH_SLIPS - 2},}}", text)]
        shorter = {bare.replace(word, word[:at] + word[at + 1 :], 1) for word in words for at in range(len(word))}
        if len(bare) >= _SHORTEST_WITH_SLIPS:
            for form in {bare, *shorter}:
                near[form].append(text)
    found: dict[str, str] = {}
    for texts in near.values():
        usual = max(texts, key=counts.__getitem__)
        found |= {text: usual for text in texts if names[text] != names[usual] and 3 * counts[text] <= counts[usual]}
    return {text: usual for text, usual in found.items() if usual not in found}
