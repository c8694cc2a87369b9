"""A plan as tables in the terminal."""

from itertools import groupby

from lotwise.cli.terminal import cost_summary, new_console, print_table
from lotwise.cli.text import amount, counted, printable
from lotwise.model.plan import Plan
from lotwise.model.problem import Problem


def print_plan(problem: Problem, plan: Plan) -> None:
    console = new_console()
    size = f"{counted(len(problem.products), 'product')}, {counted(problem.periods, 'period')}"
    console.print(printable(f"{problem.name}: {size}" if problem.name else size), style="bold")
    for line in problem.lines:
        lots = [lot for lot in plan.lots if lot.line == line.id]
        rows = [
            (str(period), " > ".join(f"{lot.product} ({amount(lot.quantity)})" for lot in group))
            for period, group in groupby(lots, key=lambda lot: lot.period)
        ]
        title = f"{line.id}: {counted(len(lots), 'lot')}"
        print_table(console, title, ("Period", "Product (quantity), in running order"), rows)
    if bought := [
        (str(each.period), each.product, amount(each.quantity)) for each in plan.external
    ]:
        print_table(console, "To buy", ("Period", "Product", "Quantity"), bought)
    console.print(f"\n{cost_summary(plan.cost)}\n{_standing(plan)}", soft_wrap=True)
    for note in plan.notes:
        console.print(f"Note: {printable(note)}", soft_wrap=True)


def _standing(plan: Plan) -> str:
    found = f"Found by {plan.method} in {plan.seconds:.1f} s."
    if plan.status == "optimal":
        return f"{found} Proved optimal."
    if plan.lower_bound is None:
        return found
    return f"{found} No plan costs under {amount(plan.lower_bound)}."
