"""A plan: the answer to a problem."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

Method = Literal["auto", "glsp-te", "glsp", "exact"]


class _PlanPart(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Lot(_PlanPart):
    line: str
    period: int
    product: str
    quantity: float


class Purchase(_PlanPart):
    product: str
    period: int
    quantity: float


class Cost(_PlanPart):
    total: float = 0.0
    holding: float = 0.0
    changeover: float = 0.0
    production: float = 0.0
    external: float = 0.0
    backlog: float = 0.0
    safety_stock: float = 0.0


class Plan(_PlanPart):
    lots: list[Lot]
    """In running order for each line."""
    external: list[Purchase] = []
    cost: Cost = Cost()
    status: Literal["optimal", "feasible"] = "feasible"
    """`optimal` only when proved."""
    lower_bound: float | None = None
    """No plan for this problem costs less."""
    method: str = "auto"
    """What made the plan: the method asked for, or the fallback that stood in for it."""
    seconds: float = 0.0
    notes: list[str] = []
    """What the method wants known, such as that it repaired its pattern."""
