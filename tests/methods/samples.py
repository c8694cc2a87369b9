from lotwise.model.problem import Problem


def one_line(demand, changeovers=None, product=None, route=None, rule="period", **line):
    """A problem from each product's demand, with the same `product` and `route` fields for all."""
    costs = {("*", "*"): 10, **(changeovers or {})}
    return Problem.model_validate(
        {
            "periods": len(next(iter(demand.values()))),
            "min_lot_rule": rule,
            "products": [
                {"id": name, "demand": amounts, "holding_cost": 1, **(product or {})}
                for name, amounts in demand.items()
            ],
            "lines": [
                {
                    "id": "L",
                    "capacity": 100,
                    "makes": {name: {"time_per_unit": 1, **(route or {})} for name in demand},
                    "changeovers": [
                        {"from": a, "to": b, **(cost if isinstance(cost, dict) else {"cost": cost})}
                        for (a, b), cost in costs.items()
                    ],
                    **line,
                }
            ],
        }
    )
