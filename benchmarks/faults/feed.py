"""A seeded stream of events for many plants, as untidy as real producers make it."""

import random
import threading
from itertools import count
from typing import Any

from benchmarks.rig import events
from benchmarks.rig.kafka import Kafka
from lotwise.planning.contracts.messages import input_event

BAD = b"bad event"
"""In every event that must be rejected, and in no other."""
_EVENTS_A_SECOND = 20
_STYLES = (
    {"clock": "events", "actuals": "reported"},
    {"clock": "events", "actuals": "assumed"},
    {"clock": "wall", "actuals": "reported"},
)


class Feed:
    def __init__(self, kafka: Kafka, plants: int, seed: int) -> None:
        self.plants = {f"plant-{n}": _STYLES[n % len(_STYLES)] for n in range(plants)}
        self._kafka = kafka
        self._chance = random.Random(seed)
        self._numbers = count(1)
        self._sent: list[tuple[str, bytes]] = []
        self._receipts: list[Any] = []
        self._turn = threading.Lock()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._trickle, daemon=True)

    def start(self) -> None:
        for name, style in self.plants.items():
            # Nothing is folded away, so that the ledger can be compared with the whole log.
            master = events.plant(name, **style, time_limit_seconds=0.02, retention_days=36_500)
            self._send(name, master)
            if style["clock"] == "events":
                self._send(name, events.clock(name))
        self._thread.start()

    def stop(self) -> int:
        """How many events Kafka acknowledged, which is all of them."""
        self._stopped.set()
        self._thread.join()
        return len([receipt.get(timeout=600) for receipt in self._receipts])

    def burst(self, size: int) -> None:
        with self._turn:
            for _ in range(size):
                if self._sent and self._chance.random() < 0.1:
                    self._send(*self._chance.choice(self._sent))
                else:
                    name = self._chance.choice(list(self.plants))
                    self._send(name, self._new_event(name))

    def order_everywhere(self) -> dict[str, Any]:
        """A new order for each plant, and its receipt."""
        with self._turn:
            receipts = {
                name: self._kafka.producer.send(
                    self._kafka.topics.events,
                    events.order(name, f"o{next(self._numbers)}", 1),
                    name.encode(),
                )
                for name in self.plants
            }
            self._receipts += receipts.values()
        return receipts

    def _trickle(self) -> None:
        while not self._stopped.wait(0.1):
            self.burst(_EVENTS_A_SECOND // 10)

    def _new_event(self, name: str) -> bytes:
        chance, number, style = self._chance, next(self._numbers), self.plants[name]
        product, quantity = chance.choice(events.PRODUCTS), chance.randint(1, 9)
        draw = chance.random()
        if draw < 0.03:
            return chance.choice([BAD, events.order(name, BAD.decode(), quantity=-1)])
        if draw < 0.05 and style["clock"] == "events":
            return events.clock(name, number / 2000)
        if draw < 0.07:
            start, end = events.day(number / 2000), events.day(number / 2000 + 0.02)
            downtime = {"id": f"d{number}", "line": events.LINE, "start": start, "end": end}
            return input_event(name, "downtime", downtime | {"revision": 1})
        if draw < 0.3:  # Revisions out of order, and some in conflict.
            revised, revision = f"r{chance.randrange(10)}", chance.randint(1, 1 + number // 50)
            return events.order(name, revised, quantity, product=product, revision=revision)
        if draw < 0.6 and style["actuals"] == "reported":
            receipt = {"id": f"m{number}", "kind": "receipt", "at": "2020-01-01T00:00:00Z"}
            stock = {"product": product, "quantity": quantity, "revision": 1}
            return input_event(name, "movement", receipt | stock)
        # Most facts are stated once, so that no later revision can hide a loss.
        due = events.day(number / 2000 + chance.uniform(0, 4))
        return events.order(name, f"o{number}", quantity, product=product, due=due)

    def _send(self, name: str, event: bytes) -> None:
        self._sent.append((name, event))
        topics = self._kafka.topics
        astray = self._chance.random() < 0.1
        partition = self._chance.randrange(topics.partitions) if astray else None
        key = None if astray else name.encode()
        receipt = self._kafka.producer.send(topics.events, event, key, partition=partition)
        self._receipts.append(receipt)
