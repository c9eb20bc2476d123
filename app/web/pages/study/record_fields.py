"""A study's records as form fields, with lists drawn from the study itself."""

from functools import cached_property
from typing import Any

from app.access.users import people_of_plant
from app.fmeca.decisions import POLICY_WORDS
from app.fmeca.document import Document
from app.fmeca.records import KINDS, STORED, Cause, Item, Mode, Stored
from app.fmeca.scales import LEVEL_WORDS, category_wording, scale_wording
from app.fmeca.store import OpenStudy
from app.plants.scope import PlantScope
from app.web.fields import Choices, Fields, FormField, fields_of, scale_choices
from app.web.formats import sentence

_SENT = {stored.kind: sent for sent, stored, _ in KINDS.values()}
_LONG = {
    "name",
    "standard",
    "local_effect",
    "next_effect",
    "end_effect",
    "task",
    "reason",
    "proof",
    "concern",
    "measures",
}
_MONEY = ("loss", "cost", "loss_per_failure", "combination_cost_a_year")
_NAMES = {"mode": "Failure mode", "control": "Control", "measure": "Compensating measure"}
_LABELS = {
    "parent_id": "Part of",
    "item_ids": "Performed by",
    "owner_id": "Or a user as its owner",
    "failure_rate": "Failures per hour (λ)",
    "duty_percent": "Share of the time that it runs (%)",
    "life_hours": "Life (h)",
    "stops_object": "Its failure alone stops the object",
    "data_is_trusted": "Its data can be trusted",
    "mode_ratio": "Share of the item's failures (α)",
    "given_level": "How likely it is, if no rate is known",
    "is_damage": "It is damage from outside",
    "failure_codes": "CMMS codes, one to a line",
    "symptoms": "Symptoms, one to a line",
    "explains_id": "Answers “why?” of",
    "lower_mode_id": "Is this mode of an item below",
    "upper_mode_id": "Is this mode of the item above",
    "severity": "Severity (S)",
    "occurrence": "Occurrence (O)",
    "takes_mode_occurrence": "If occurrence is empty, take it from how often the mode fails",
    "detection": "Detection (D)",
    "severity_after": "Severity after the action",
    "occurrence_after": "Occurrence after the action",
    "detection_after": "Detection after the action",
    "next_effect": "Effect on the next level",
    "probability": "Chance of this effect (β)",
    "hidden": "Hidden: operators would not notice it",
    "safety": "It can harm people",
    "environmental": "It can harm the environment",
    "harmless": "It can harm neither",
    "quantity": "Number of like pieces",
    "operational": "It costs output",
    "pf_interval_hours": "Warning time (h)",
    "time_to_act_hours": "Time needed to act (h)",
    "wear_out_hours": "Wears out at (h)",
    "restorable": "An overhaul makes it as good as new",
    "avoided_share": "Share of the loss avoided",
    "tolerable_unavailability": "Tolerable share of time failed",
    "demands_a_year": "Times a year that it is needed",
    "discard_cost": "Cost to replace",
    "restoration_cost": "Cost to overhaul",
    "replaceable": "Where it is replaced",
    "combination_works": "A combination of tasks works",
    "change_type": "Type of change",
    "change_lasts_years": "The change lasts (years)",
    "choice": "Chosen policy",
    "interval_hours": "Interval (h)",
    "task_hours": "Labour each time (h)",
}
# By a field's name, or by its kind and name. The schemas' own descriptions are written for programmers.
_HINTS = {
    "item.code": "Its code in the forms. Empty takes that of its asset.",
    "function.code": "Its code in the forms, such as F1.",
    "asset": "The asset whose history it draws on.",
    "equipment": "Its sort, such as pump. Failure modes are suggested by this.",
    "failure_rate": "0.0001 is once in 10,000 h. Empty takes it from the history.",
    "duty_percent": "Used only with a rate that you type. The history allows for idle time already.",
    "quantity": "Such as 40 hoses. The failure rate is that of them all together.",
    "data_is_trusted": "Empty means yes if the study says how often it fails.",
    "standard": "How well it must do that, such as 120 m³/h at 6 bar.",
    "reference": "Its number in your team's own sheet.",
    "context": "What tells it from another mode of the same name.",
    "mode_ratio": "From 0 to 1: 0.3 is 30%. Empty takes it from the history.",
    "cause.severity": "Empty takes that of the mode's worst effect.",
    "effect.category": "How bad the end effect is. Empty takes that of the failure that it leads to.",
    "probability": "From 0 to 1. Empty takes what the other effects leave.",
    "loss": "Of one failure: repair and lost output together.",
    "failures_a_year": "0.5 is once in two years. If you give it, it replaces the item's rate and this mode's share.",
    "loss_per_failure": "If you give it, it replaces the losses of the effects.",
    "pf_interval_hours": "From the first sign to the failure. RCM calls it the P-F interval.",
    "time_to_act_hours": "From finding the fault to mending it.",
    "wear_out_hours": "The age at which failures become likelier.",
    "tolerable_unavailability": "How long a hidden failure may lie unnoticed: 0.02 is 2% of the time.",
    "demands_a_year": "How often the hidden device is called on.",
    "avoided_share": "From 0 to 1. 1 means that the task or change prevents every failure.",
    "interval_hours": "Empty takes the proposed interval.",
    "owner": "A user's name or e-mail address makes it that user's.",
    "action.item_id": "For an action on a whole item.",
    "proof": "What shows that it works.",
}
MISSION_HINT = "The time over which chances of failure are worked out. Empty means a year."
# A longer list of records is no help, and would be repeated all down the page. Past this, a field takes an id.
_MOST_CHOICES = 300


def label_of(record: Stored, records: dict[int, Stored]) -> str:
    if isinstance(record, Mode):
        return f"{label_of(records[record.item_id], records)}: {record.name}"[:135] + f" (code {record.code})"
    texts = (getattr(record, name, None) for name in ("name", "end_effect", "next_effect", "local_effect", "task"))
    return str(next(filter(None, texts), f"{sentence(record.kind)} {record.id}"))[:100]


def link_field(field: FormField, document: Document, target: type[Stored]) -> FormField:
    records = document.all(target)
    if len(records) > _MOST_CHOICES and target is not Item:
        return field.but(hint=f"The id of a {target.kind.replace('_', ' ')}, as its list under Records shows it.")
    choices = [(str(each.id), label_of(each, document.records)) for each in records]
    return field.but(widget="choices" if field.widget == "lines" else "choice", choices=choices)


class RecordFields:
    """By kind of record."""

    def __init__(self, scope: PlantScope, study: OpenStudy) -> None:
        self._scope, self._study, self._document = scope, study, study.document
        self._kinds: dict[str, Fields] = {}

    def __getitem__(self, kind: str) -> Fields:
        if kind not in self._kinds:
            self._kinds[kind] = {name: self._fit_field(kind, field) for name, field in fields_of(_SENT[kind]).items()}
        return self._kinds[kind]

    def among_causes(self, field: FormField, mode_id: int | None, *, but: int | None = None) -> FormField:
        """A cause can only be linked within its own mode."""
        causes = (each for each in self._document.all(Cause) if each.mode_id == mode_id and each.id != but)
        return field.but(widget="choice", choices=[(str(each.id), each.name[:100]) for each in causes], hint=None)

    def _fit_field(self, kind: str, field: FormField) -> FormField:
        name, currency = field.name, self._scope.plant.currency
        label = _NAMES.get(kind, sentence(kind)) if name == "name" else _LABELS.get(name, field.label)
        is_money = name in _MONEY or name.endswith("_cost")
        field = field.but(
            label=f"{label} ({currency})" if is_money and currency else label,
            hint=_HINTS.get(f"{kind}.{name}") or _HINTS.get(name),
        )
        if target := STORED[kind].refers_to.get(name):
            return link_field(field, self._document, STORED[target])
        if name == "owner_id":
            people = people_of_plant(self._scope.session, self._scope.plant.code)
            return field.but(widget="choice", choices=[(str(each.id), each.name) for each in people], hint=None)
        if name in self._lists:
            return field.but(widget="choice", choices=self._lists[name])
        if scale := self._scales.get(name.removesuffix("_after")):
            return field.but(widget="score", choices=scale)
        return field.but(widget="long") if name in _LONG else field

    @cached_property
    def _scales(self) -> dict[str, Choices]:
        settings = self._document.settings
        wording = scale_wording(settings, self._study.method)
        return {name: scale_choices(scale, worst=settings.worst_score) for name, scale in wording.items()}

    @cached_property
    def _lists(self) -> dict[str, Any]:
        settings = self._document.settings
        meanings = category_wording(settings)
        return {
            "category": [
                (each, " · ".join(filter(None, (sentence(each), meanings.get(each))))) for each in settings.categories
            ],
            "given_level": [(level, f"{sentence(word)} (level {level})") for level, word in LEVEL_WORDS.items()],
            "choice": list(POLICY_WORDS.items()),
        }
