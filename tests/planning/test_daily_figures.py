from lotwise.planning.contracts.messages import Figures, Metrics
from lotwise.planning.report.daily_figures import DailyFigures
from tests.planning.plants import at


def metrics(version, when, planned, kept):
    stated = {"floor_hours_planned": planned, "floor_hours_kept": kept, "overtime_hours": version}
    figures = Figures.model_construct(**dict.fromkeys(Figures.model_fields, 0) | stated)
    return Metrics.model_construct(version=version, as_of=when, figures=figures)


def test_a_day_has_its_last_figures_and_all_its_hours_once():
    history = DailyFigures()
    noon = metrics(2, at(1, 12), 6, 6)
    for each in (metrics(1, at(1, 6), 0, 0), noon, noon, metrics(3, at(2), 10, 2)):
        history.add(each)
    days = [(day.as_of, day.overtime_hours, day.adherence) for day in history.days()]
    assert days == [(at(1, 12), 2, 0.5), (at(2), 3, None)]
