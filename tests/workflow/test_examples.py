from collections import Counter
from datetime import date

from app.workflow.examples.sample import synthetic_plant


def test_the_synthetic_plant_is_repeatable_skewed_and_several_years_long():
    plant = synthetic_plant(until=date(2025, 1, 1))
    assert plant == synthetic_plant(until=date(2025, 1, 1))
    assert "synthetic" in plant["plant"]["name"]
    assert len({order.start.year for order in plant["orders"]}) == 5
    costs = Counter()
    for order in plant["orders"]:
        costs[order.machine.code] += order.cost
    assert 0.7 < sum(cost for _, cost in costs.most_common(len(costs) // 5)) / costs.total() < 0.95
