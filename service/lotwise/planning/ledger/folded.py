"""What stays of orders, purchases, runs and stops once they are folded: a few bytes of each."""

from functools import lru_cache

from pydantic import BaseModel

from lotwise.planning.contracts.records import Entry

REMEMBERED_KINDS = ("order", "purchase", "run", "downtime")
"""These can be open at any age, so a replayed one must be told from one that was never seen."""


class FoldedPage(BaseModel):
    revisions: dict[str, dict[str, tuple[int, int]]] = {}
    """By kind and id: the last revision and edit."""
    totals: dict[str, dict[str, dict[str, float]]] = {}
    """By kind, id and product: the sum of its folded moves. Pages add up."""

    def __len__(self) -> int:
        return sum(map(len, self.revisions.values())) + sum(map(len, self.totals.values()))


@lru_cache(maxsize=1_000)
def _read(key: bytes, value: bytes) -> FoldedPage:
    return FoldedPage.model_validate_json(Entry.read(key, value).content)


def read_page(entry: Entry) -> FoldedPage:
    """Shared between callers, so not to be changed."""
    return _read(entry.key, entry.value)
