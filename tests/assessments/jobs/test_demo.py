"""The demo's steps, on two of the simulated cod's years. The browser's main job sees the whole of it."""

from itertools import islice

from assessments.jobs import demo
from assessments.models import Adoption, Run, acting
from assessments.records.adopting import adopt
from simulations.data.roles import Role
from tests.records import demo_assessment


def test_it_goes_on_where_it_stopped_and_yields_to_users(work):
    with acting(demo.DEMO):
        stock = [demo_assessment("simulated-cod", year) for year in (2023, 2024, 2025)][0].stock

    def go(steps):
        with acting(demo.DEMO):
            for _ in islice(demo.steps({stock.code: stock}), steps):
                work()
        return list(Adoption.objects.filter(role__in=[Role.ADVICE, Role.TAC]).values_list("year", "role"))

    assert go(2) == []
    assert go(3) == [(2024, Role.ADVICE), (2024, Role.TAC)] and demo.is_untouched(stock)
    assert stock.adoptions.filter(role=Role.B_TRIGGER).count() == 1
    assert Run.objects.filter(lineage__analysis="forecast").count() == 2
    adopt(stock, 2024, Role.F_TARGET, "mine", point="Fmsy", value=0.2)
    with acting(demo.DEMO):
        list(demo.steps({stock.code: stock}))
    assert not stock.adoptions.filter(year__gt=2024) and not demo.is_untouched(stock)
