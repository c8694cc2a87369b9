"""The last schedule once more, saying that its re-plan gave no answer."""

from lotwise.planning.contracts.messages import Metrics, read_schedule, schedule_message
from lotwise.planning.contracts.records import Entry
from lotwise.planning.contracts.schedule import Changes
from lotwise.planning.ledger.exchange import Result
from lotwise.planning.report.figures import figures


def failure_notice(last: Entry, cause: str) -> Result:
    """It reads no fact, so what broke the re-plan cannot break it. Its time and position stay, so
    the plant is still due a schedule."""
    version = last.revision + 1
    failure = f"The re-plan failed, so this is the last plan, without the newest events: {cause}."
    changed = {"version": version, "failure": failure, "changes": Changes()}
    schedule = read_schedule(last.content).model_copy(update=changed)
    header = {name: value for name, value in last.header.items() if name != "zlib"}
    header["failed"] = True
    entry = Entry.create(
        schedule.plant, last.kind, last.id, version, schedule_message(schedule), header
    )
    metrics = Metrics(
        **{name: getattr(schedule, name) for name in _AS_IN_THE_SCHEDULE},
        solve_seconds=0.0,
        line_use={line.id: line.utilisation for line in schedule.lines},
        late_orders=len(schedule.late),
        late_quantity=sum(order.quantity for order in schedule.late),
        runs=len(schedule.runs),
        runs_changed_share=0.0,
        near_term_runs=0,
        near_term_runs_changed=0,
        figures=figures(schedule),
        failed=True,
    )
    return Result(plant=schedule.plant, version=version, records=[entry.record], metrics=metrics)


_AS_IN_THE_SCHEDULE = (
    "plant",
    "version",
    "as_of",
    "trigger",
    "method",
    "status",
    "cost",
    "lower_bound",
)
