"""The method's terms as people read them."""

from app.methods import Band
from app.methods.scoring import Formula
from app.methods.totals import Measure

MEASURE_WORDS: dict[Measure, str] = {"failures": "failures", "downtime_hours": "downtime", "repair_cost": "repair cost"}
BAND_WORDS = {Band.CRITICAL: "critical", Band.MODERATE: "moderate", Band.NON_CRITICAL: "non-critical"}
FORMULA_WORDS: dict[Formula, str] = {"SO": "S × O", "SOD": "S × O × D"}
