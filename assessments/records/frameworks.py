"""Which framework to offer for a new stock."""

from django.db.models import F, OuterRef, Q, Subquery

from assessments.models import Stock
from simulations.management.frameworks import DEFAULT_FRAMEWORK


def last_chosen_framework(username: str) -> str:
    """The code of the one that this user last gave a stock, new or not, or else of the one that anyone last gave."""
    earlier = Stock.history.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id")).order_by("-history_id")
    entries = Stock.history.annotate(before=Subquery(earlier.values("framework_code")[:1])).order_by("-history_id")
    choices = entries.filter(Q(before=None) | ~Q(before=F("framework_code"))).values_list("framework_code", flat=True)
    return str(choices.filter(history_actor=username).first() or choices.first() or DEFAULT_FRAMEWORK.code)
