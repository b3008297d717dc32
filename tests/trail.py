"""Replaying the audit trail, without the product's own reading of it."""

from django.apps import apps

from assessments.models import Assessment, Part, Stock

AUDITED = [Stock, Assessment, *(model for model in apps.get_models() if issubclass(model, Part))]


def _fields(model):
    return [field.attname for field in model._meta.concrete_fields if field.editable]


def stored_state():
    """Every audited record, by its model's name and its id."""
    return {(model.__name__, row["id"]): row for model in AUDITED for row in model.objects.values(*_fields(model))}


def replayed_state():
    """The same from the audit trail. Each entry must be possible where it stands, and must change something."""
    state = {}
    for model in AUDITED:
        for row in model.history.order_by("history_id").values("history_type", *_fields(model)):
            step, key = row.pop("history_type"), (model.__name__, row["id"])
            before = state.pop(key, None)
            assert (before is None) == (step == "+"), (step, key)
            assert (before == row) == (step == "-"), (step, key)
            if step != "-":
                state[key] = row
    return state


def assert_trail_is_true():
    assert replayed_state() == stored_state()
