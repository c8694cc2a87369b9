"""Seeded plants of any size, whose orders are cut from a timetable that keeps every rule.

So all of them can be on time. Limits such as tanks and shelf lives are set from that timetable.
"""

from lotwise.planning.generated.plant import GeneratedPlant, generate_plant
from lotwise.planning.generated.shape import FLOOR_RULES, PLANT_KINDS, START, Shape

__all__ = ["FLOOR_RULES", "PLANT_KINDS", "START", "GeneratedPlant", "Shape", "generate_plant"]
