"""Ranks of demand, the most urgent first. An order's is its priority, from 1 to 99."""

FIXED_TAKE, PROPOSED_TAKE, LAST_ORDER, FORECAST, SAFETY_STOCK = -1, 0, 99, 100, 101
