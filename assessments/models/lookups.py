"""A quicker way to ask for many records by their ids."""

from collections.abc import Iterable

from django.db.models.expressions import RawSQL


def id_list(ids: Iterable[int]) -> RawSQL | list[int]:
    """The ids as the value of an ``__in`` lookup.

    Django checks and converts each member of a plain list, which was a tenth of what a batch cost the dispatcher.
    """
    parameters = list(ids)
    return RawSQL(", ".join(["%s"] * len(parameters)), parameters) if parameters else []
