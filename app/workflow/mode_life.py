"""What a mode's history says for or against a scheduled task."""

from app.core.text import code_key
from app.evidence.life import LifeEvidence, LifeQuery, life_evidence
from app.fmeca.analysis import Analysis
from app.fmeca.classifiers import mode_names_by_code
from app.fmeca.editing import require_record
from app.fmeca.records import Item, Mode, Policy
from app.plants.lazy_tree import LazyTree
from app.plants.scope import PlantScope


def mode_life(scope: PlantScope, analysis: Analysis, mode_id: int, query: LifeQuery) -> LifeEvidence | None:
    """None where its item is no asset. The costs are its policy's, unless the query gives others."""
    document, tree = analysis.document, LazyTree(scope)
    mode = require_record(document, Mode, mode_id)
    item = document.one(Item, mode.item_id)
    if (node := tree.find(item.asset) if item.asset else None) is None:
        return None
    result = next(each for each in analysis.modes if each.id == mode_id)
    policy = next(iter(document.grouped(Policy)[mode_id]), Policy(id=mode_id, mode_id=mode_id))
    planned = [each for each in (policy.discard_cost, policy.restoration_cost if policy.restorable else None) if each]
    defaults = {
        "planned_cost": min(planned, default=None),
        "failure_cost": result.loss_per_failure,
        "renewed": True if item.replaceable else None,
    }
    codes, names = set(map(code_key, mode.failure_codes)), mode_names_by_code(scope)
    is_alone = len(analysis.modes_of[item.id]) == 1 and analysis.rates.share(mode) == 1 and not codes

    def is_of_mode(code: str) -> bool:
        return is_alone or code_key(code) in codes or code_key(names.get(code_key(code), code)) == code_key(mode.name)

    filled = query.model_copy(update={name: value for name, value in defaults.items() if getattr(query, name) is None})
    return life_evidence(scope, tree, node, filled, is_of_mode=None if query.failure_mode else is_of_mode)
