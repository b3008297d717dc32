"""Two users edit, import, restore, undo and delete, through pages that they may have left open for a long time.

BARANOV_TEST_HISTORIES sets how many histories are tried.
"""

import os
from dataclasses import dataclass

from django.db import transaction
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test

from assessments.models import AgeTable, Assessment
from assessments.records.changes import action_index
from tests.pages import OpenPage, changes_page, delete_page, description_page, grid_page, preview_page
from tests.trail import assert_trail_is_true, stored_state

PER_KG = {"kg": 1, "g": 1000}
USERS = st.sampled_from([0, 1])
TABLES = st.sampled_from(["stock_wt", "catch_wt"])
# Every weight that anyone types or imports lies in this range, in kg.
WEIGHTS = st.integers(1, 9)


@dataclass
class Pending:
    """A page that has been filled in. `may_change` has the places of the values that sending it may change."""

    send: object
    may_change: object = None


def values_in(state):
    """Each field of an assessment and each cell of a table, by its place."""
    values = {}
    for (model, pk), row in state.items():
        if model == "Assessment":
            values |= {(pk, name): value for name, value in row.items()}
        elif model == "AgeTable":
            cells = enumerate(row["data"]["values"][0])
            values |= {(row["assessment_id"], row["quantity"], column): value for column, value in cells}
    return values


class TwoUsers(RuleBasedStateMachine):
    def __init__(self, clients):
        super().__init__()
        self.clients, self.pending = clients, {}
        self.transaction = transaction.atomic()
        self.transaction.__enter__()

    def teardown(self):
        transaction.set_rollback(True)
        self.transaction.__exit__(None, None, None)

    @property
    def assessment(self):
        return Assessment.objects.first()

    @initialize()
    def first_import(self):
        preview_page(self.clients[0], {"stock_wt": [1, 2, 3], "catch_wt": [1, 2, 3]}).press("Import")

    def fill_in(self, user, pending):
        """Each user sends the page that she had open before she opens the next, so the other's work comes between."""
        self.send(user)
        if (opened := pending()) is not None:
            self.pending[user] = opened

    @rule(user=USERS, table=TABLES, column=st.integers(0, 2), weight=WEIGHTS)
    def edit_a_cell(self, user, table, column, weight):
        def opened():
            if (assessment := self.assessment) is None or not assessment.age_tables.filter(quantity=table).exists():
                return None
            page = grid_page(self.clients[user], assessment, table)
            cells = {(0, column): weight * PER_KG[assessment.weight_unit]}
            return Pending(lambda: page.save_grid(cells), {(assessment.pk, table, column)})

        self.fill_in(user, opened)

    @rule(user=USERS, field=st.sampled_from(["notes", "model"]), text=st.sampled_from(["", "a", "b"]))
    def edit_the_description(self, user, field, text):
        def opened():
            if (assessment := self.assessment) is None:
                return None
            page = description_page(self.clients[user], assessment)
            return Pending(lambda: page.press("Save", **{field: text}), {(assessment.pk, field)})

        self.fill_in(user, opened)

    @rule(
        user=USERS,
        tables=st.sampled_from([["stock_wt"], ["stock_wt", "catch_wt"]]),
        unit=st.sampled_from(["g", "kg"]),
        weight=WEIGHTS,
    )
    def import_weights(self, user, tables, unit, weight):
        def opened():
            page = preview_page(
                self.clients[user], dict.fromkeys(tables, [weight * PER_KG[unit]] * 3), weight_unit=unit
            )
            return Pending(self.only_over_what_was_seen(lambda: page.press("Import")))

        self.fill_in(user, opened)

    @rule(user=USERS, label=st.sampled_from(["Undo", "Restore", "Bring it back"]), row=st.integers(0, 3))
    def go_back(self, user, label, row):
        def opened():
            page = changes_page(self.clients[user], Assessment.history.first().instance)
            buttons = page.buttons(label)
            return Pending(lambda: page.press(buttons[row % len(buttons)])) if buttons else None

        self.fill_in(user, opened)

    @rule(user=USERS, whole_stock=st.booleans())
    def delete(self, user, whole_stock):
        def opened():
            if (assessment := self.assessment) is None:
                return None
            page = delete_page(self.clients[user], assessment.stock if whole_stock else assessment)
            return Pending(self.only_over_what_was_seen(lambda: page.press("Yes")))

        self.fill_in(user, opened)

    def only_over_what_was_seen(self, send):
        seen = values_in(stored_state())

        def checked():
            before = values_in(stored_state())
            page = send()
            assert before == seen or values_in(stored_state()) == before
            return page

        return checked

    @precondition(lambda self: self.pending)
    @rule(undoes=st.booleans(), user=USERS)
    def send_and_perhaps_undo(self, user, undoes):
        user = user if user in self.pending else 1 - user
        before = values_in(stored_state())
        self.send(user)
        if undoes and values_in(stored_state()) != before:
            page = changes_page(self.clients[user], Assessment.history.first().instance)
            page.press(page.html.xpath("//tbody/tr[1]/td[3]//button")[0])
            self.check()
            assert values_in(stored_state()) == before

    def send(self, user):
        if (pending := self.pending.pop(user, None)) is None:
            return
        before, actions = stored_state(), self.count_actions()
        assert isinstance(pending.send(), OpenPage)
        after = stored_state()
        changed = {model for model, pk in {*before, *after} if before.get((model, pk)) != after.get((model, pk))}
        assert self.count_actions() - actions == bool(changed - {"Stock"})
        if pending.may_change is not None:
            assert {place for place, _ in values_in(before).items() ^ values_in(after).items()} <= pending.may_change
        self.check()

    def count_actions(self):
        """The rows of every assessment's Changes, less those that are about its stock alone."""
        assessments = {entry.id: entry for entry in Assessment.history.all()}.values()
        return sum(key.revision is not None for entry in assessments for key in action_index(entry.instance))

    def check(self):
        assert_trail_is_true()
        for unit, data in AgeTable.objects.values_list("assessment__weight_unit", "data"):
            assert all(1 <= value / PER_KG[unit] <= 9 for value in data["values"][0]), (unit, data)


def test_replaying_the_audit_trail_gives_the_stored_state_and_no_one_overwrites_what_she_has_not_seen(
    analyst, colleague
):
    run_state_machine_as_test(
        seed(27)(lambda: TwoUsers([analyst, colleague])),
        settings=settings(
            max_examples=int(os.environ.get("BARANOV_TEST_HISTORIES", "14")),
            stateful_step_count=20,
            deadline=None,
            database=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
