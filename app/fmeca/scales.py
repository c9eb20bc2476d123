"""What a study's categories and scores mean, in words."""

from collections.abc import Mapping

from app.core.text import figure
from app.fmeca.records import SCORES
from app.fmeca.settings import StudySettings
from app.methods.criticality import PROBABILITY_LEVELS
from app.plants.method import Method

# The same limits, for a mode's share of the object's failures.
LEVEL_SHARES = {"A": "over 20%", "B": "over 10%", "C": "over 1%", "D": "from 0.1%", "E": "under 0.1%"}
LEVEL_WORDS = dict(zip(PROBABILITY_LEVELS, ("frequent", "probable", "occasional", "remote", "improbable"), strict=True))
_CATEGORIES = {
    "def_stan": (
        "Death, or loss of the end item",
        "Serious injury or damage; the task fails",
        "Light injury or damage; delay or lower output",
        "Only unplanned upkeep",
    ),
    "gost": (
        "Death or serious injury, with great damage to the object or the environment",
        "Great damage to the object or the environment, or the task fails; negligible threat to people",
        "Delay, or lower readiness or output; no danger",
        "Lower quality; no danger",
    ),
}
_GOST_SCALES = {
    "severity": {
        "9–10": "A threat to people or the environment",
        "7–8": "Unusable, but safe",
        "4–6": "A clear loss of performance",
        "2–3": "Slight",
        "1": "Unnoticed",
    },
    "occurrence": {
        "10": "Probability over the service life above 0.1",
        "8": "Up to 0.1",
        "7": "Below 0.01",
        "5–6": "Below 0.005; 6 if seen on like items",
        "4": "Below 0.001",
        "3": "Below 0.0005",
        "2": "Below 0.0001",
        "1": "Below 0.00005",
    },
    "detection": {
        "9–10": "Chance of detection before delivery below 0.25",
        "7–8": "From 0.25",
        "4–6": "From 0.45",
        "2–3": "From 0.85",
        "1": "Above 0.95",
    },
}


def category_wording(settings: StudySettings) -> dict[str, str]:
    return dict(zip(settings.categories, _CATEGORIES.get(settings.standard, ()), strict=False))


def plant_wording(method: Method) -> dict[str, dict[int, str]]:
    """For each of S, O and D: the scores, worst first, with their meanings."""
    days = {
        10 - step: f"Days between failures: up to {figure(float(limit))}"
        for step, limit in enumerate(method.occurrence_days)
    }
    scales = (method.wording.severity, days | {1: "Rarer, or none"}, method.wording.detection)
    return {name: dict(sorted(scale.items(), reverse=True)) for name, scale in zip(SCORES, scales, strict=True)}


def scale_wording(settings: StudySettings, method: Method) -> Mapping[str, Mapping[str, str]]:
    """The same on a study's scales, where a score may be a range."""
    if settings.scales == "gost":
        return _GOST_SCALES
    custom = settings.custom_scales
    scales = {name: getattr(custom, name) for name in SCORES} if custom else plant_wording(method)
    return {
        name: {str(score): text for score, text in sorted(scale.items(), reverse=True)}
        for name, scale in scales.items()
    }
