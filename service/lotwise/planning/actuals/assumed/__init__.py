"""Assumed actuals: as time passes, the published schedule is taken to have happened."""

from lotwise.planning.actuals.assumed.booking import book

__all__ = ["book"]
