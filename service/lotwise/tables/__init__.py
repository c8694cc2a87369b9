"""CSV and Excel, in and out."""

from lotwise.tables.options import ReadOptions, is_table

__all__ = ["ReadOptions", "is_table"]
