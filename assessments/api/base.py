"""What every route of the API shares. Above all, it names whatever it was sent and did not know."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack
from difflib import get_close_matches
from typing import IO, Any

from django.http import HttpRequest, HttpResponseBase
from rest_framework import exceptions, parsers, permissions, serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from assessments.models import acting

WARNING_HEADER = "Baranov-Warning"
MOST_DEPTH = 20
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")


class _AnyAccept(DefaultContentNegotiation):
    """`format` chooses CSV; a client that also says Accept: text/csv must not be turned away."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class JSONParser(parsers.JSONParser):
    """Refuses what JSON can spell but no database can store."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        too_deep = exceptions.ParseError(f"The JSON is nested more than {MOST_DEPTH} deep.")
        try:
            level = [data := super().parse(stream, media_type, parser_context)]
        except RecursionError:
            raise too_deep from None
        for _ in range(MOST_DEPTH + 1):
            if any(isinstance(value, str) and _NOT_TEXT.search(value) for value in level):
                raise exceptions.ParseError("The JSON holds a null character, or half of a surrogate pair.")
            level = [inner for value in level for inner in _inside(value)]
        if level:
            raise too_deep
        return data


def _inside(value: Any) -> list[Any]:
    return [*value, *value.values()] if isinstance(value, dict) else value if isinstance(value, list) else []


class QueryParameters(serializers.Serializer[Any]):
    strict = serializers.BooleanField(
        default=False, help_text=f"Refuse an unknown parameter or value, instead of naming it in {WARNING_HEADER}."
    )

    def doubts(self) -> list[str]:
        """The values, valid in form, that name nothing."""
        return []


def unknown(kind: str, given: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """A sentence for each of the first few names that are not known."""
    found = {}
    for name in [name for name in given if name not in known][:10]:
        close = get_close_matches(name[:60].lower(), known, 1)
        others = f" There are: {', '.join(known)}." if 0 < len(known) <= 20 else ""
        found[name] = f"There is no {kind} '{name[:60]}'.{f' Did you mean {close[0]!r}?' if close else others}"
    return found


class BaseView(APIView):
    """`filters` declares what a GET takes in its address, and `params` then holds it.

    What would change or run the wrong thing is refused. A read is answered with a warning, since programs written
    for release 0.1.0 may rely on its being answered.
    """

    content_negotiation_class = _AnyAccept
    parser_classes: Any = [JSONParser]
    filters: type[QueryParameters] = QueryParameters
    params: dict[str, Any]
    _doubts: Collection[str] = ()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with ExitStack() as self._until_answered:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # The site's middleware runs before a token's owner is known.
        self._until_answered.enter_context(acting(request.user.get_username()))
        query = request.query_params
        if request.method not in permissions.SAFE_METHODS:
            if stray := [name for name in query if (name, query[name]) != ("format", "json") and name != "strict"]:
                raise exceptions.ParseError(f"'{stray[0][:60]}' is in the address, but a POST reads only its body.")
            return
        checked = self.filters(data=query)
        checked.is_valid(raise_exception=True)
        self.params = dict(checked.validated_data)
        doubts = list(unknown("parameter", query, checked.fields).values())
        doubts += [
            f"Only the last '{name}' counts."
            for name, field in checked.fields.items()
            if len(set(query.getlist(name))) > 1 and not isinstance(field, serializers.ListField)
        ]
        doubts += checked.doubts()
        if doubts and self.params["strict"]:
            raise exceptions.ParseError(" ".join(doubts))
        self._doubts = doubts

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Response:
        if self._doubts:
            response[WARNING_HEADER] = " ".join(self._doubts).encode("unicode_escape").decode()[:2000]
        return super().finalize_response(request, response, *args, **kwargs)


def validated_body(serializer: Any, data: Any) -> dict[str, Any]:
    """A request's body, which must hold no field but the serializer's."""
    checked = serializer(data=data)
    if isinstance(data, Mapping) and (strange := unknown("field", data, checked.fields)):
        raise exceptions.ParseError(" ".join(strange.values()))
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)
