"""What every route of the API shares. No unknown field or parameter is ignored in silence."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack
from difflib import get_close_matches
from typing import IO, Any

from django.http import HttpRequest, HttpResponseBase, QueryDict
from rest_framework import parsers, permissions, serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from assessments.api.errors import BadRequest
from assessments.models import acting
from simulations.errors import Fault

WARNING_HEADER = "Baranov-Warning"
MAX_DEPTH = 20
# An unknown name is cut to this length when it is repeated in an answer.
_LONGEST_NAME = 60
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class _AnyAccept(DefaultContentNegotiation):
    """`format` chooses CSV; a client that also says Accept: text/csv must not be turned away."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class JSONParser(parsers.JSONParser):
    """Refuses what JSON can spell but no database can store."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        too_deep = BadRequest([Fault(f"The JSON is nested more than {MAX_DEPTH} deep.", "too-deep")])
        try:
            data = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise too_deep from None
        level = [data]
        for _ in range(MAX_DEPTH + 1):
            if any(isinstance(value, str) and _NOT_TEXT.search(value) for value in level):
                message = "The JSON holds a null character, or half of a surrogate pair."
                raise BadRequest([Fault(message, "bad-character")])
            level = [child for value in level for child in _children(value)]
        if level:
            raise too_deep
        return data


def _children(value: Any) -> list[Any]:
    """The items of a list, or the keys and values of a dict."""
    if isinstance(value, dict):
        return [*value, *value.values()]
    return value if isinstance(value, list) else []


class QueryParameters(serializers.Serializer[Any]):
    """What a GET takes in its address."""

    strict = serializers.BooleanField(
        default=False, help_text=f"Refuse an unknown parameter or value, instead of naming it in {WARNING_HEADER}."
    )

    def value_faults(self) -> list[Fault]:
        """A fault for each value that is valid in form, but names nothing that exists."""
        return []


def unknown_fields(kind: str, given: Iterable[str], known: Collection[str]) -> list[Fault]:
    """A fault for each of the first few names that are not known. `kind` is "field" or "parameter"."""
    return [
        Fault(_unknown_text(kind, name, known), "unknown-name", field=name[:_LONGEST_NAME])
        for name in _first_unknown(given, known)
    ]


def unknown_values(parameter: str, given: Iterable[str], known: Collection[str]) -> list[Fault]:
    """A fault for each of the first few values of a parameter that are not known."""
    return [
        Fault(_unknown_text(parameter, value, known), "unknown-choice", field=parameter, name=value[:_LONGEST_NAME])
        for value in _first_unknown(given, known)
    ]


def _first_unknown(given: Iterable[str], known: Collection[str]) -> list[str]:
    return list(dict.fromkeys(name for name in given if name not in known))[:10]


def _unknown_text(kind: str, name: str, known: Collection[str]) -> str:
    name = name[:_LONGEST_NAME]
    text = f"There is no {kind} '{name}'."
    if similar := get_close_matches(name.lower(), known, 1):
        return f"{text} Did you mean {similar[0]!r}?"
    if 0 < len(known) <= 20:
        return f"{text} There are: {', '.join(known)}."
    return text


class BaseView(APIView):
    """`filters` declares what a GET takes in its address, and `params` then holds the validated values.

    A POST with something unknown is refused, since it might change or run the wrong thing. A GET is answered with a
    warning, since programs written for release 0.1.0 may rely on its being answered.
    """

    content_negotiation_class = _AnyAccept
    parser_classes: Any = [JSONParser]
    filters: type[QueryParameters] = QueryParameters
    params: dict[str, Any]
    _warnings: Collection[Fault] = ()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self._until_answered:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # The site's middleware runs before a token's owner is known.
        self._until_answered.enter_context(acting(request.user.get_username()))
        if request.method in permissions.SAFE_METHODS:
            self._read_parameters(request.query_params)
        else:
            _refuse_parameters(request.query_params)

    def _read_parameters(self, query: QueryDict) -> None:
        serializer = self.filters(data=query)
        serializer.is_valid(raise_exception=True)
        self.params = dict(serializer.validated_data)
        faults = unknown_fields("parameter", query, serializer.fields)
        for name, field in serializer.fields.items():
            if len(set(query.getlist(name))) > 1 and not isinstance(field, serializers.ListField):
                faults.append(Fault(f"Only the last '{name}' counts.", "duplicate", field=name))
        faults += serializer.value_faults()
        if faults and self.params["strict"]:
            raise BadRequest(faults)
        self._warnings = faults

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        if self._warnings:
            response[WARNING_HEADER] = " ".join(self._warnings).encode("unicode_escape").decode()[:2000]
        return super().finalize_response(request, response, *args, **kwargs)


def _refuse_parameters(query: QueryDict) -> None:
    """A POST may have only those in its address that ask for what it does anyway."""
    for name, value in query.items():
        if name == "strict" or (name == "format" and value == "json"):
            continue
        shown = name[:_LONGEST_NAME]
        message = f"'{shown}' is in the address, but a POST reads only its body."
        raise BadRequest([Fault(message, "parameter-in-address", field=shown)])


def validated_body(serializer_class: Any, data: Any) -> dict[str, Any]:
    """A request's body, which must hold no field but the serializer's."""
    serializer = serializer_class(data=data)
    if isinstance(data, Mapping) and (faults := unknown_fields("field", data, serializer.fields)):
        raise BadRequest(faults)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
