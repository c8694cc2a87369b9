"""A small plant to tell stories about. Day 1 is Monday 1 March 2027, in Berlin."""

from datetime import datetime, timedelta
from itertools import count
from zoneinfo import ZoneInfo

from lotwise.planning.contracts.messages import input_event, read_schedule
from lotwise.planning.contracts.records import Position
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.ledger.state import PlantState
from lotwise.planning.replay import Replay
from tests.planning.referee import check_schedule, read

WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def at(day, hour=0.0):
    return datetime(2027, 3, 1, tzinfo=ZoneInfo("Europe/Berlin")) + timedelta(day - 1, hours=hour)


def on(day):
    return at(day).date()


def product(name, **fields):
    return {"id": name, "holding_cost_per_day": 0.1, "backlog_cost_per_day": 5, **fields}


def line(name="L1", makes="AB", min_lot=0, **fields):
    return {
        "id": name,
        "initial_setup": makes[0],
        "makes": {each: {"rate_per_hour": 100, "min_lot": min_lot} for each in makes},
        "changeovers": [{"from": "*", "to": "*", "minutes": 60, "cost": 50}],
        **fields,
    }


def shifts(start, end, days=WEEK):
    return [{"days": days, "start": start, "end": end}]


def master(**fields):
    return {
        "id": "p",
        "timezone": "Europe/Berlin",
        "horizon_periods": 7,
        "clock": "events",
        "actuals": "reported",
        "products": [product("A"), product("B")],
        "lines": [line()],
        **fields,
    }


def event(kind, name, /, **data):
    return input_event("p", kind, {"id": name, "revision": 1, **data})


def made(schedule, name):
    return round(sum(run.quantity for run in schedule.runs if run.product == name), 3)


def warned(schedule, *words):
    return any(all(word in warning for word in words) for warning in schedule.warnings)


class Story:
    """Sends events through the core, and has every schedule refereed."""

    def __init__(self, iterations=2_000, **fields):
        self.replay = Replay(iterations=iterations)
        self.rejects, self.schedules, self.sent = [], [], []
        self._revisions, self._refused = count(1), set()
        self.change_plant(**fields)

    @property
    def state(self):
        return self.replay.states["p"]

    def change_plant(self, **fields):
        self.plant = getattr(self, "plant", master()) | fields
        self.send("plant", "p", **self.plant)

    def send(self, kind, name, /, **data):
        self.take(event(kind, name, **{"revision": next(self._revisions), **data}))

    def take(self, raw):
        self.sent.append(raw)
        self._note(self.replay.take(raw, Position(0, len(self.sent) - 1)))

    def _note(self, outputs):
        for output in outputs:
            if isinstance(output, Result):
                self.schedules.append(read_schedule(output.schedule_message))
                assert self.schedules[-1].failure is None
                taken = [raw for n, raw in enumerate(self.sent) if n not in self._refused]
                check_schedule(taken, read(output.schedule_message))
            else:
                if output.reason not in ("conflict", "mixed_revisions"):
                    self._refused.add(output.input_offset)
                self.rejects.append(output)

    def order(self, name, product, quantity, due, **fields):
        due = on(due) if isinstance(due, int) else due
        self.send("order", name, product=product, quantity=quantity, due=due, **fields)

    def count(self, product, quantity, when, name=None):
        self.send("count", name or f"{product}{when}", product=product, quantity=quantity, at=when)

    def move(self, name, kind, product, quantity, when, **fields):
        self.send(
            "movement", name, kind=kind, product=product, quantity=quantity, at=when, **fields
        )

    def run(self, name, product, quantity, start, status, line="L1"):
        fields = {"line": line, "product": product, "quantity": quantity, "start": start}
        self.send("run", name, status=status, **fields)

    def tick(self, day, hour=0.0):
        self.send("clock", f"{day}/{hour}", now=at(day, hour))
        return self.schedules[-1]

    def plan(self):
        self._note(self.replay.finish())
        return self.schedules[-1]

    def restart(self):
        """Keep nothing but the stored records, and read them backwards."""
        records = reversed(self.state.ledger.records.items())
        self.replay._plants["p"].state, garbage = PlantState.restore("p", records)
        assert not garbage
