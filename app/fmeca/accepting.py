"""Makes the logic's proposals the analyst's choices."""

from collections.abc import Mapping

from pydantic import Field

from app.core.schemas import Schema
from app.fmeca.analysis import Analysis
from app.fmeca.editing import Editor, editor_of
from app.fmeca.store import load_study, require_draft
from app.plants.scope import PlantScope


class Accepted(Schema):
    accepted: list[int] = Field(
        description="The ids of the modes whose proposed policy is now the chosen one.", examples=[[4]]
    )
    left: list[int] = Field(description="The ids of the modes that still have no chosen policy.", examples=[[]])


def accept_all_proposals(scope: PlantScope, study_id: int) -> Accepted:
    study = load_study(scope, study_id)
    require_draft(study.row)
    with editor_of(scope, study) as editor:
        return accept_proposals(editor)


def accept_proposals(editor: Editor, shown: Mapping[int, str] | None = None) -> Accepted:
    """With `shown`, only those modes, and only if the policy that was shown for each is still its proposal.

    Otherwise every mode with no choice. Running to failure is also what the logic proposes when it knows nothing, so
    that is accepted unseen only where the analyst has said that the mode harms nobody.
    """
    editor.take_history()
    analysis, accepted, left = Analysis(editor.document), [], []
    for mode in analysis.modes:
        policy, decision = analysis.rates.policies.get(mode.id), analysis.decisions.get(mode.id)
        if policy is None or decision is None:
            left.append(mode.id)
            continue
        proposed = decision.proposed.policy
        if shown is None:
            is_wanted = policy.choice is None and (proposed != "run_to_failure" or policy.harmless)
        else:
            is_wanted = shown.get(mode.id) == proposed
        if is_wanted:
            # An interval that was typed for another choice does not hold for this one.
            editor.change(policy, {"choice": proposed} | ({"interval_hours": None} if policy.choice else {}))
            accepted.append(mode.id)
        elif policy.choice is None:
            left.append(mode.id)
    return Accepted(accepted=accepted, left=left)
