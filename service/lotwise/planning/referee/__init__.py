"""One check of a finished schedule, which shares no code with whatever made it.

A new rule is a function that yields breaches, and a line in the list of rules that it joins.
"""

from collections.abc import Mapping

from lotwise.planning.actuals.actuals import Actuals
from lotwise.planning.contracts.schedule import Schedule
from lotwise.planning.referee import line_rules, plant_rules, purchase_rules, stock_rules
from lotwise.planning.referee.breach import Breach
from lotwise.planning.referee.flows import movements
from lotwise.planning.referee.review import Review

__all__ = ["Breach", "breaches"]


def breaches(
    actuals: Actuals, schedule: Schedule, fixed: Mapping[str, float], owed: Mapping[str, float]
) -> list[Breach]:
    """`fixed` is the leading quantity of each run that the re-plan was not free to change, and
    `owed` what each line's campaign still owed of its minimum lot."""
    review = Review(actuals, schedule, fixed, owed)
    stock, buying = movements(review), purchase_rules.Buying(review)
    found = [
        *(each for line in review.lines for rule in line_rules.RULES for each in rule(line)),
        *(each for rule in plant_rules.RULES for each in rule(review)),
        *(each for rule in purchase_rules.RULES for each in rule(buying)),
        *(each for rule in stock_rules.RULES for each in rule(review, stock)),
    ]
    return list(dict.fromkeys(found))
