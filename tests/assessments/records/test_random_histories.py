"""Random histories of imports, adoptions, withdrawals and runs, checked after each step against a plain model.

For a longer search, set `BARANOV_TEST_HISTORIES` and `BARANOV_TEST_STEPS`.
"""

import os
import random
from dataclasses import dataclass

import pytest
from django.utils import timezone
from pytest import approx

from assessments.jobs.queue import queue_run
from assessments.models import Stock
from assessments.readers import Reading
from assessments.readers.model_output import ModelPoint
from assessments.records.published import add_model_points
from simulations.data.roles import Role
from tests.records import CASES, command, command_json
from tests.status_views import agreed_status, sag_points

CODE = "random"
SEEDS = range(int(os.environ.get("BARANOV_TEST_HISTORIES", 5)))
STEPS = int(os.environ.get("BARANOV_TEST_STEPS", 14))
YEARS = range(2018, 2026)
BIOLOGY = CASES.parent / "status" / "trigger" / "stock" / "biology.csv"
FRAMEWORKS = ["general", "ices", "us", "canada", "kobe"]
AGES = ["3-5", "3-5", "2-4"]
MODEL, PUBLISHED, REVIEWER = range(3)
POINTS = {
    "f-target": "Fmsy", "f-limit": "Flim", "f-precautionary": "Fpa", "b-limit": "Blim", "b-precautionary": "Bpa",
    "b-trigger": "MSYBtrigger", "b-target": "Bmsy", "tac": "TAC",
}  # fmt: skip
F_ROLES = ("f-target", "f-limit", "f-precautionary")
LASTING = ["f-target", "f-target", "b-limit", *(role for role in POINTS if role != "tac")]
IN_SAG = {"f-target": "FMSY", "f-precautionary": "Fpa", "b-limit": "Blim", "b-precautionary": "Bpa"}
IN_SAG |= {"b-trigger": "MSYBtrigger", "b-target": "BMSY"}


@dataclass
class Recorded:
    """`ages` are those of an F that states them."""

    id: int
    authority: int
    role: str
    year: int
    value: float
    ages: str = ""
    has_unit: bool = True
    withdrawn: bool = False


def expected_in_force(recorded, framework, year, ages):
    """The rule as the manual states it, written without any of the product's code."""
    standing = [value for value in recorded if not value.withdrawn and value.year <= year]
    standing = [value for value in standing if value.role != "tac" or value.year == year]
    standing.sort(key=lambda value: (value.authority, value.year, value.id))
    last_fit = {value.role: value for value in standing if value.authority == MODEL}
    standing = [value for value in standing if value.authority != MODEL or last_fit[value.role] is value]
    comparable = [value for value in standing if value.has_unit and value.ages in ("", ages)]
    in_force = {value.role: value for value in comparable}
    if framework in ("us", "canada") and (fmsy := in_force.pop("f-target", None)):
        newest_fit = max((value.year for value in comparable if value.authority == MODEL), default=None)
        if "f-limit" in in_force:
            if fmsy.authority != MODEL:
                in_force["f-target"] = fmsy
        elif fmsy.authority != MODEL or fmsy.year == newest_fit:
            in_force["f-limit"] = fmsy
    return in_force


class StockHistory:
    """Each step acts on the server as a user would, and notes what it should now hold."""

    def __init__(self, seed, folder, reviewer, work):
        self.random, self.folder, self.reviewer, self.work = random.Random(seed), folder, reviewer, work
        self.framework = FRAMEWORKS[seed % len(FRAMEWORKS)]
        self.recorded, self.ages_by_year, self.last_published = [], {}, {}
        self.year = 2019
        self.import_assessment()

    def in_force(self, year):
        return expected_in_force(self.recorded, self.framework, year, self.ages_in(year))

    def draw(self, role):
        return round(self.random.uniform(0.05, 0.4), 4) if role in F_ROLES else self.random.randrange(600, 2400)

    def near_year(self):
        return self.year + self.random.choice([-2, -1, 0, 0, 0, 1])

    def import_assessment(self):
        self.year = min(self.year + self.random.choice([0, 1]), 2023)
        self.f, self.ssb = self.draw("f-target") + 1e-5, self.draw("b-limit") + 0.5
        self.ages_by_year[self.year] = ages = self.random.choice(AGES)
        lines = ["year,ssb,recruits,fbar"]
        for year in range(1995, self.year - 1):
            ssb = 300 + 100 * (year - 1995)
            lines.append(f"{year},{ssb},{1500 * ssb / (400 + ssb) * (0.9, 1, 1.1)[year % 3]:.0f},0.3")
        lines.append(f"{self.year - 1},{self.ssb},1100,{self.f}")
        (series := self.folder / "series.csv").write_text("\n".join(lines))
        options = ["--stock", CODE, "--year", self.year, "--fbar", ages, "--framework", self.framework]
        command("import_assessment", BIOLOGY, series, *options)

    def change_framework(self):
        self.framework = self.random.choice(FRAMEWORKS)
        stock = Stock.named(CODE)
        stock.framework_code = self.framework
        stock.save()

    def import_models_own(self):
        assessment = Stock.named(CODE).assessment()
        points = [
            ModelPoint(POINTS[role], Role(role).kind, self.draw(role), unit, role)
            for role, unit in (("f-target", "per year"), ("b-target", "t"))
        ]
        reading = Reading(points=points, source="A model", model_fbar=assessment.fbar)
        for made in add_model_points(assessment, reading, "Imported"):
            ages = self.ages_by_year[self.year] if made.role in F_ROLES else ""
            self.recorded.append(Recorded(made.pk, MODEL, made.role, self.year, made.value, ages))

    def publish(self, role, year, value, has_unit):
        unit = "per year" if role in F_ROLES else "t"
        line = f"{CODE},{year},{POINTS[role]},{value!r},{unit if has_unit else ''}"
        (file := self.folder / "published.csv").write_text(f"stock,year,point,value,unit\n{line}\n")
        command("import_published", file)
        if self.last_published.get((role, year)) != line:
            pk = Stock.named(CODE).adoptions.latest("pk").pk
            self.recorded.append(Recorded(pk, PUBLISHED, role, year, value, has_unit=has_unit))
        self.last_published[role, year] = line

    def import_published(self):
        role = self.random.choice(LASTING)
        self.publish(role, self.near_year(), self.draw(role), has_unit=self.random.random() < 0.6)

    def import_what_is_in_force(self):
        if not (in_force := [value for value in self.in_force(self.year).values() if value.role != "tac"]):
            return
        value, before = self.random.choice(in_force), command_json("status", CODE)[0]
        self.publish(value.role, self.year, value.value, has_unit=self.random.random() < 0.5)
        after = command_json("status", CODE)[0]
        for column in ("fishing", "biomass", "trigger", "growth", "f_ratio", "b_ratio"):
            assert after[column] == before[column], column

    def adopt(self, role, year, ages, *options):
        named = ["--role", role, "--point", POINTS[role], "--year", year, "--reason", f"Step {len(self.recorded)}"]
        (row,) = command_json("adopt", CODE, *named, *options)
        self.recorded.append(Recorded(row["adoption_id"], REVIEWER, role, year, row["value"], ages))

    def adopt_agreed(self):
        role = self.random.choice([*LASTING, "tac"])
        ages = self.random.choice(AGES) if role in F_ROLES else ""
        self.adopt(role, self.near_year(), ages, "--value", self.draw(role), *(["--fbar", ages] if ages else []))

    def run(self):
        return self.work(queue_run(Stock.named(CODE).assessment(), "msy").run)

    def adopt_computed(self):
        if self.run().points.get(name="Fmsy").value is not None:
            options = ["--analysis", "msy", "--assessment-year", self.year, "--despite", "A test"]
            self.adopt("f-target", self.near_year(), self.ages_by_year[self.year], *options)

    def withdraw(self):
        in_force = list(self.in_force(self.year).values())
        if candidates := [value for value in (*self.recorded, *in_force, *in_force) if not value.withdrawn]:
            value = self.random.choice(candidates)
            assert self.reviewer.post(f"/adoptions/{value.id}/withdraw/", {"reason": "Wrong"}).status_code == 302
            value.withdrawn = True

    def step(self):
        weights = {
            self.adopt_agreed: 6, self.import_published: 5, self.import_what_is_in_force: 3, self.withdraw: 3,
            self.import_models_own: 2, self.import_assessment: 2, self.change_framework: 2, self.run: 1,
            self.adopt_computed: 1,
        }  # fmt: skip
        (step,) = self.random.choices(list(weights), list(weights.values()))
        print(step.__name__)  # pytest shows the steps of a history that fails
        step()

    def check_status(self):
        row, in_force = agreed_status(self.reviewer, CODE), self.in_force(self.year)
        value = {role: recorded.value for role, recorded in in_force.items()}
        assert (row["framework"], row["fbar"], row["ssb"]) == (self.framework, approx(self.f), self.ssb)

        if f_reference := value.get("f-limit" if self.framework in ("us", "canada") else "f-target"):
            assert (row["f_target"], row["f_ratio"]) == (f_reference, approx(self.f / f_reference))
            assert row["fishing"] == ("over" if self.f > f_reference else "within")
        elif self.f > value.get("f-limit", self.f):
            assert row["fishing"] == "over"
        else:
            # Nothing that is out of force may decide. A computed Fmsy may, under the cap of the Fpa in force.
            computed = [point["value"] for point in command_json("history", "--analysis", "msy", "--point", "Fmsy")]
            assert row["f_target"] in (None, value.get("f-precautionary"), *computed)

        limit = value.get("b-limit") or (value.get("b-target", 0) / 2 if self.framework == "us" else None)
        if limit:
            assert (row["blim"], row["biomass"]) == (limit, "below" if self.ssb < limit else "above")
        trigger = value.get("b-trigger") or value.get("b-precautionary")
        if trigger := value.get("b-target") if self.framework == "kobe" else trigger:
            assert (row["btrigger"], row["trigger"]) == (trigger, "below" if self.ssb < trigger else "above")

        adopted = {role: recorded for role, recorded in in_force.items() if recorded.authority != MODEL}
        uploaded = {IN_SAG[role]: recorded.value for role, recorded in adopted.items() if role in IN_SAG}
        assert sag_points(self.reviewer, CODE) == approx(uploaded)

    def check_history(self):
        """Where no value of a role can be compared, History lists one that cannot."""
        rows = command_json("history", CODE, "--adopted", "--years", f"{YEARS[0]}-{YEARS[-1]}")
        for year in range(min(self.ages_by_year), YEARS[-1] + 1):
            listed = {row["role"]: row["adoption_id"] for row in rows if row["year"] == year}
            expected = {role: recorded.id for role, recorded in self.in_force(year).items()}
            assert expected.items() <= listed.items(), year
            for role in listed.keys() - expected.keys():
                (other,) = [recorded for recorded in self.recorded if recorded.id == listed[role]]
                assert not expected_in_force([other], "general", year, self.ages_in(year)), (year, role)

    def ages_in(self, year):
        return self.ages_by_year[max(earlier for earlier in self.ages_by_year if earlier <= year)]


def histories(*options):
    """Every view of the history. Whether a result was out of date at an earlier moment is not kept."""
    views = ([], ["--all-versions"], ["--adopted"], ["--adopted", "--all-versions"])
    return [[row | {"out_of_date": None} for row in command_json("history", *view, *options)] for view in views]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_view_agrees_with_the_rule_after_each_step(seed, tmp_path, client_of, work):
    stock = StockHistory(seed, tmp_path, client_of("reviewer"), work)
    seen = {}
    for _ in range(STEPS):
        stock.step()
        stock.check_status()
        stock.check_history()
        seen[timezone.now()] = histories()
    for moment, then in seen.items():
        assert histories("--as-of", moment.isoformat()) == then
