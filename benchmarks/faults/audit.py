"""The promise, checked on the topics alone and with none of the ledger's code."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from benchmarks.faults.feed import BAD
from benchmarks.rig.kafka import Json, Kafka

_SENT_KINDS = ("plant", "order", "movement", "downtime", "clock")
Name = tuple[str, str]
Rank = tuple[int, str]


class Fold(NamedTuple):
    """What one plant's events come to."""

    ranks: dict[Name, Rank]
    facts: dict[Name, Json]
    news: list[int]
    """The offsets of the events that changed a fact, on the plant's own partition."""


def breaches(kafka: Kafka) -> list[str]:
    """Empty once the workers have caught up."""
    log = kafka.tail(kafka.topics.events).to_end()
    ledgers, schedules = _ledgers(kafka), defaultdict(list)
    for record in kafka.tail(kafka.topics.schedules).to_end():
        schedules[record.key.decode()].append(json.loads(record.value)["data"])
    found = list(_unreported(log, kafka.published(kafka.topics.rejects)))
    for plant, fold in _folds(log, kafka).items():
        faults = [*_ledger_faults(fold, ledgers[plant]), *_schedule_faults(fold, schedules[plant])]
        found += [f"{plant}: {fault}" for fault in faults]
    return found


def _folds(log: list[Any], kafka: Kafka) -> dict[str, Fold]:
    folds: dict[str, Fold] = defaultdict(lambda: Fold({}, {}, []))
    good = [(record, json.loads(record.value)) for record in log if BAD not in record.value]
    at_home = [r.partition == kafka.topics.partition_of(event["subject"]) for r, event in good]
    # Strays come last: once they have been forwarded, they change nothing.
    for home, (record, event) in sorted(zip(at_home, good, strict=True), key=lambda x: not x[0]):
        fold, data = folds[event["subject"]], event["data"]
        name, rank = (event["type"].split(".")[1], data["id"]), (data["revision"], _hash(data))
        if rank > fold.ranks.get(name, (-1, "")):
            fold.ranks[name], fold.facts[name] = rank, data
            if home:
                fold.news.append(record.offset)
    return folds


def _hash(data: Json) -> str:
    canonical = json.dumps(data, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()[:32]


def _ledgers(kafka: Kafka) -> dict[str, dict[Name, Rank]]:
    ledgers: dict[str, dict[Name, Rank]] = defaultdict(dict)
    for plant, kind, id, revision, digest in sorted(map(json.loads, kafka.ledger())):
        if kind in _SENT_KINDS:
            ledgers[plant][kind, id] = revision, digest
    return ledgers


def _unreported(log: list[Any], rejects: list[Json]) -> Iterator[str]:
    bad = {(record.partition, record.offset) for record in log if BAD in record.value}
    rejected = {
        (reject["input_partition"], reject["input_offset"])
        for reject in rejects
        if reject["reason"] != "conflict"
    }
    if missing := bad - rejected:
        yield f"{len(missing)} bad events are not on the rejects topic, such as {min(missing)}"
    if wronged := rejected - bad:
        yield f"{len(wronged)} good events were rejected, such as {min(wronged)}"


def _ledger_faults(fold: Fold, ledger: dict[Name, Rank]) -> Iterator[str]:
    if wrong := {name for name, _ in fold.ranks.items() ^ ledger.items()}:
        yield f"the ledger differs from the log in {len(wrong)} facts, such as {min(wrong)}"


def _schedule_faults(fold: Fold, schedules: list[Json]) -> Iterator[str]:
    if not schedules or not fold.news:
        yield "it has no schedule"
        return
    first_seen: dict[int, Json] = {}
    for schedule in schedules:
        if first_seen.setdefault(schedule["version"], schedule) != schedule:
            yield f"version {schedule['version']} has two contents"
    last = schedules[-1]
    if last["version"] != max(first_seen):
        yield f"version {last['version']} is last on the topic, behind {max(first_seen)}"
    if last["input_offset"] < fold.news[-1]:
        yield f"the last schedule ends at offset {last['input_offset']}, before {fold.news[-1]}"
    elif any(kind == "plant" and d["actuals"] == "reported" for (kind, _), d in fold.facts.items()):
        for figure, kind in (("open_orders", "order"), ("inventory", "movement")):
            stated, expected = +Counter(last["opening"][figure]), _totals(fold, kind)
            if stated != expected:
                yield f"{figure} is {dict(stated)}, and the log adds up to {dict(expected)}"


def _totals(fold: Fold, wanted: str) -> Counter[str]:
    totals: Counter[str] = Counter()
    for (kind, _), data in fold.facts.items():
        if kind == wanted:
            totals[data["product"]] += data["quantity"]
    return totals
