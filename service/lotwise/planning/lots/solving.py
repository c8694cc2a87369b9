"""Asking the solver, in such a way that there is always a plan."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from lotwise.model.errors import InfeasibleError, InvalidPlanError, NoPlanError
from lotwise.model.plan import Method, Plan
from lotwise.model.problem import Problem
from lotwise.model.window_terms import WindowTerms
from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.ledger.exchange import Request
from lotwise.planning.lots.promises import with_promises
from lotwise.planning.lots.running_order import in_published_order
from lotwise.planning.lots.stability import warm_start, with_change_price
from lotwise.planning.lots.tail import tails, with_tails
from lotwise.planning.lots.window import Window, build_window
from lotwise.planning.snapshot.fixed import Stretch
from lotwise.planning.snapshot.jobs import Job
from lotwise.planning.snapshot.situation import Situation

Solver = Callable[[Problem, WindowTerms], Plan]


def plan_window(
    request: Request, situation: Situation, solver: Solver | None, hint: Sequence[Job] = ()
) -> tuple[Window, Plan]:
    """The search starts from `hint` where the last schedule offers nothing."""
    start = _last_runs(request, situation) or [job for job in hint if not job.fixed]
    window = build_window(situation, situation.stretches)
    if solver:
        return window, solver(window.problem, window.terms)
    with suppress(InfeasibleError, InvalidPlanError, NoPlanError):
        return window, _solve(request, situation, window, start, situation.plant.method)
    # Shortage is backlog, so only the way to a firm run, or the method itself, can be at fault.
    window = build_window(situation, list(map(_passable, situation.stretches)))
    with suppress(InfeasibleError, InvalidPlanError, NoPlanError):
        plan = _solve(request, situation, window, start, "auto")
        method = situation.plant.method
        notes = [] if method == "auto" else [f"{method} found no plan, so auto made this one"]
        return window, plan.model_copy(update={"notes": plan.notes + notes, "lower_bound": None})
    kept = Plan(lots=[], notes=["no plan was found in time, so only the fixed runs are listed"])
    return window, kept


def _passable(stretch: Stretch) -> Stretch:
    """Where the way to its firm run is forbidden, it just leaves time for the dearest."""
    line = stretch.line
    if not (stretch.closing and line.changeovers.between(stretch.setup, stretch.closing).forbidden):
        return stretch
    end = line.hours.before(stretch.end, line.changeovers.dearest.seconds)
    return replace(stretch, end=end, closing=None)


def _last_runs(request: Request, situation: Situation) -> list[Job]:
    if not request.overtaken:
        return situation.movable
    runs = read_schedule(request.overtaken.schedule_message).runs
    fixed = {job.id for job in situation.fixed}
    return [Job.of(run) for run in runs if run.status == "proposed" and run.id not in fixed]


def _solve(
    request: Request, situation: Situation, window: Window, start: Sequence[Job], method: Method
) -> Plan:
    # Imported here, so that a process which only takes events does not load the solvers.
    from lotwise.solver import solve_window
    from lotwise.solver.run import Options

    options = Options(
        method=method,
        time_limit=request.time_limit,
        seed=request.seed,
        workers=request.workers,
        start=warm_start(situation, window, start),
        rolling=True,
        iterations=request.iterations,
        bound=request.iterations is None,
    )
    # The paper's methods run as published.
    past_horizon = tails(situation, window) if method in ("auto", "exact") else {}
    priced = with_change_price(situation, with_promises(situation, window), past_horizon)
    whole = with_tails(situation, priced, past_horizon)
    plan = solve_window(whole.problem, whole.terms, options)
    lots = [lot for lot in plan.lots if lot.period < situation.periods.count]
    plan = plan.model_copy(update={"lots": lots})
    if options.start and situation.plant.change_price:
        plan = in_published_order(window, plan, options.start)
    # The solver bounds all that it pays. That says nothing of the plant's own cost where it also
    # pays for change, promises, tails or a token for holding: a cheaper schedule may pay more.
    pays_token = not all(product.holding_cost_per_day for product in situation.plant.products)
    if whole.terms != window.terms or pays_token:
        return plan.model_copy(update={"lower_bound": None})
    return plan
