"""Files that the first release wrote or read. Never regenerate them: later ones must read them."""

from pathlib import Path

GOLDEN = Path(__file__).with_name("golden")
GOLDEN_EVENTS = (GOLDEN / "events.v1.jsonl").read_bytes().splitlines()
