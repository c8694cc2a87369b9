def two_products():
    """As a user writes it: A is set up, and B needs a changeover of 2 hours that costs 10."""
    return {
        "periods": 3,
        "products": [
            {"id": "A", "family": "light", "demand": [4, 0, 4], "holding_cost": 1},
            {"id": "B", "family": "dark", "demand": [0, 6, 0], "holding_cost": 2},
        ],
        "lines": [
            {
                "id": "L",
                "capacity": 10,
                "initial_setup": "A",
                "makes": {
                    "A": {"time_per_unit": 1, "min_lot": 2},
                    "B": {"time_per_unit": 1, "min_lot": 5, "unit_cost": 0.5},
                },
                "changeovers": [{"from": "*", "to": "*", "cost": 10, "time": 2}],
            }
        ],
    }


def changed(path, value, problem=None):
    """`changed("lines.0.capacity", 5)`"""
    problem = part = problem or two_products()
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        part = part[key]
    part[last] = value
    return problem
