"""Files that a release wrote or read. Never regenerate them: later ones must read them."""

import json
from pathlib import Path

GOLDEN = Path(__file__).with_name("golden")
GOLDEN_EVENTS = (GOLDEN / "events.v1.jsonl").read_bytes().splitlines()


def golden_records(name):
    stored = json.loads((GOLDEN / name).read_text())
    return [(key.encode(), value.encode("latin-1")) for key, value in stored.items()]
