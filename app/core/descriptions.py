"""Sentences for the fields that recur throughout the API's reference."""

ASSET_ID = "The asset's id, which stays the same when its code changes."
ASSET_CODE = "The asset's code."
ASSET_NAME = "The asset's name."
ASSET_KIND = "What sort of equipment it is, such as pump. Null if not given."
LEVEL = (
    "Its level in the tree: an `area` groups units, a `unit` is a machine, a `system` is a part of a unit with a "
    "function of its own, a `node` is a replaceable part of a system, and a `part` is anything smaller."
)

WINDOW = "The days that the figures cover."
FAILURES = "The number of failures in the window. It can be fractional where a statistics row counts in part."
DOWNTIME = "The hours of unplanned downtime in the window."
REPAIR_COST = "The repair cost in the window, in the plant's currency."
GUESSED_SHARE = "The share of its records, from 0 to 1, that were put there by a guess from their text."

POSITION = "Its place in its ranked list, from 1 for the worst. Equal items share a place."
RPN = "The risk priority number. Higher is worse: up to 150 for S × O, and up to 1,000 for S × O × D."
BAND = "How much attention it needs: `critical` the most, then `moderate`, then `non_critical`."
FORMULA = "`SO` if the RPN is severity × occurrence, and `SOD` if it is severity × occurrence × detection."
PROVISIONAL = "Whether it is ranked by S × O for now, because experts have not given both severity and detection."

HEALTH = "H: 1 if a failure can harm people or break safety rules, else 0."
ENVIRONMENT = "E: 1 if a failure can harm the environment or break its rules, else 0."
SEVERITY = "Severity S: how bad the worst credible outcome is, from 1 (no effect) to 10 (threatens life)."
OCCURRENCE = "The experts' occurrence O, from 1 (hardly ever) to 10 (daily), in place of the one from the records."
DETECTION = "Detection D: how hard a coming failure is to notice, from 1 (prevented) to 10 (no check finds it)."
TOO_LATE = "Whether the warning of a failure comes too late to act on, which makes D 10."

SEVERITY_USED = (
    "Severity S. For S × O it is (1 + H + E) × (S1 + S2), from 2 to 30. "
    "For S × O × D it is the experts' score, from 1 to 10."
)
OCCURRENCE_USED = (
    "Occurrence O, which rises with the failure rate: from 1 to 5 for S × O, and from 1 to 10 for S × O × D."
)
DETECTION_USED = f"{DETECTION} Null if the `formula` is `SO`."
PRODUCTION_RANK = "S1: its downtime on a scale of 1 to 5. Null if the `formula` is `SOD`."
COST_RANK = "S2: its repair cost on a scale of 1 to 5. Null if the `formula` is `SOD`."
ESTIMATED = "Whether the totals include an expert's estimate."
DAYS_IN_SERVICE = "How many of the window's days it was in service."
FOLLOWED = "Whether the drill-down follows it, as one of the worst in its list."
LOSS_SHARE = (
    "Its share of its list's loss, from 0 to 1: in money if all downtime has a price, else the mean of its shares of "
    "downtime and cost, else its share of the failures."
)

PROBABILITY_LEVEL = (
    "How likely it is within the mission: `A` frequent (above 0.2), `B` probable (above 0.1), `C` occasional (above "
    "0.01), `D` remote (from 0.001) or `E` improbable."
)
ANALYSIS_RANK = (
    "How deep an analysis it calls for: `A` needs a deep quantitative one, `B` should have one, `C` needs only a "
    "qualitative one, and `D` none."
)
PRIORITY = "The priority of action: 1 (redesign or protect), 2 (plan maintenance) or 3 (confirm only)."

FORMAT = "`json`, or a file to download: `csv`, or `xlsx` for an Excel workbook."
FILE_FORMAT = "The kind of file: `csv`, or `xlsx` for an Excel workbook."
WARNINGS = "What to know before relying on this answer, in sentences."
DRY_RUN = "Check and count, but store nothing."
VERSION = "A number that rises with each change. Send it in If-Match when you change or delete this."
