"""What the API reads and returns. The schema is made from these."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, get_args

from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from assessments.api.base import QueryParameters, unknown_values
from assessments.jobs.queue import obstacle
from assessments.jobs.studies import study_rows
from assessments.models import BASE, Adoption, Assessment, Lineage, ReferencePoint, Run, State, Stock
from assessments.records.history import Query, Row, parse_moment
from assessments.records.status_rows import StatusRow
from simulations.analyses import NAMES, explain, get_analysis
from simulations.data.quantities import FIRST_YEAR, LAST_YEAR, UNITS
from simulations.doubts import Grade
from simulations.errors import Fault, Place
from simulations.management.frameworks import FRAMEWORKS
from simulations.settings import Setting, parse_years

Serializer = serializers.Serializer[Any]
_FIELDS: dict[type, Any] = {
    str: serializers.CharField,
    int: serializers.IntegerField,
    float: serializers.FloatField,
    bool: serializers.BooleanField,
    datetime: serializers.DateTimeField,
}


def serializer_of(name: str, fields: dict[str, Any]) -> type[Serializer]:
    """For fields named `label`, `source` or `data`, which a class body would confuse with a serializer's own."""
    return type(name, (serializers.Serializer,), fields)


def text_field(help_text: str = "", **kwargs: Any) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, help_text=help_text, **kwargs)


def year_field(help_text: str = "", required: bool = False) -> serializers.IntegerField:
    return serializers.IntegerField(required=required, min_value=FIRST_YEAR, max_value=LAST_YEAR, help_text=help_text)


def revision_field() -> serializers.IntegerField:
    return serializers.IntegerField(
        required=False,
        min_value=0,
        max_value=2**31 - 1,
        help_text="The assessment’s revision that you saw. If what this rests on has changed since, the answer is 409.",
    )


def strings_field() -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField())


def _place_schema() -> dict[str, Any]:
    text, number = {"type": "string"}, {"type": "integer"}
    shapes = {str: text, int: number, str | int: {"oneOf": [text, number]}}
    return {"type": "object", "properties": {part: shapes[kind] for part, kind in Place.__annotations__.items()}}


@extend_schema_field(_place_schema(), component_name="Place")
class _PlaceField(serializers.DictField):
    pass


class FaultSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="The cause. It stays the same when the message is reworded.")
    place = _PlaceField(help_text="Where the cause lies. It has only the parts that apply.")
    message = serializers.CharField()


class Problem(serializers.Serializer[Any]):
    """An error. One about a field of the request has its messages under that field's name, and no `detail`."""

    detail = serializers.CharField(required=False)
    code = serializers.CharField(help_text="That of the first fault.")
    place = _PlaceField(help_text="That of the first fault.")
    faults = FaultSerializer(many=True, help_text="Each thing that is wrong.")
    problems = serializers.ListField(
        child=serializers.CharField(), required=False, help_text="In place of `detail`, where files cannot be imported."
    )


def _row_serializer(name: str, row: Any) -> type[Serializer]:
    """A serializer for a named tuple, each of whose fields has a plain type or that type ``| None``."""
    fields = {}
    for column, annotation in row.__annotations__.items():
        if union := get_args(annotation):
            fields[column] = _FIELDS[union[0]](allow_null=True)
        else:
            fields[column] = _FIELDS[annotation]()
    return serializer_of(name, fields)


HistoryRow = _row_serializer("HistoryRow", Row)
StatusSerializer = _row_serializer("StatusRow", StatusRow)


class DoubtSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="It never changes between releases.")
    grade = serializers.ChoiceField(get_args(Grade))
    problem = serializers.CharField()
    remedy = serializers.CharField()
    points = serializers.ListField(child=serializers.CharField(), help_text="Those it touches; empty for all.")


class AcknowledgedSerializer(serializers.Serializer[Any]):
    doubt = DoubtSerializer()
    by = serializers.CharField()
    reason = serializers.CharField()
    sentence = serializers.CharField(help_text="What the warning said when it was acknowledged.")


class ReadinessSerializer(serializers.Serializer[Any]):
    checks = DoubtSerializer(
        source="doubts", many=True, help_text="What is doubtful in the data, and not acknowledged."
    )
    acknowledged = AcknowledgedSerializer(many=True)
    can_run = serializers.ListField(source="runnable", child=serializers.CharField())
    cannot_run = serializers.DictField(source="obstacles", child=serializers.CharField())


class StockSerializer(serializers.ModelSerializer[Stock]):
    framework = serializers.ChoiceField(list(FRAMEWORKS), source="framework_code")

    class Meta:
        model = Stock
        fields = [
            "id",
            "code",
            "name",
            "species",
            "area",
            "simulated",
            "archived",
            "framework",
            "msst_percent",
            "msst_of",
        ]


class AssessmentSerializer(serializers.ModelSerializer[Assessment]):
    stock = serializers.CharField(source="stock.code")

    class Meta:
        model = Assessment
        fields = [
            "id",
            "stock",
            "year",
            "label",
            "fbar_min",
            "fbar_max",
            "plus_group",
            *(f"{name}_unit" for name in UNITS),
            "notes",
            "model",
            "extra_lag",
            "recruit_age",
            "revision",
        ]


class NextYearRequest(serializers.Serializer[Any]):
    revision = revision_field()


class NextYearSerializer(AssessmentSerializer):
    notices = FaultSerializer(many=True, read_only=True, help_text="What was not copied.")

    class Meta(AssessmentSerializer.Meta):
        fields = [*AssessmentSerializer.Meta.fields, "notices"]


_ORIGIN_HELP = "Where the input came from, in words."
_CARRIED_HELP = "The year of the assessment that it was carried over from, or null."

InputRow = serializer_of(
    "InputRow",
    {
        "quantity": serializers.CharField(),
        "unit": serializers.CharField(),
        "year": serializers.IntegerField(allow_null=True, help_text="Null in a table that holds for all years."),
        "age": serializers.IntegerField(allow_null=True, help_text="Null in a year series."),
        "value": serializers.FloatField(allow_null=True),
        "origin": serializers.CharField(help_text=_ORIGIN_HELP),
        "carried_from": serializers.IntegerField(allow_null=True, help_text=_CARRIED_HELP),
    },
)


class StructureRow(serializers.Serializer[None]):
    quantity = serializers.CharField()
    fleet = serializers.CharField(allow_null=True)
    morph = serializers.CharField(allow_null=True, help_text="The fish of one sex and birth season.")
    season = serializers.IntegerField(allow_null=True, help_text="From 1.")
    age = serializers.IntegerField(allow_null=True)
    value = serializers.FloatField(allow_null=True)
    text = serializers.CharField(allow_null=True, help_text="In place of a value, as for the basis of F.")
    origin = serializers.CharField(help_text=_ORIGIN_HELP)
    carried_from = serializers.IntegerField(allow_null=True, help_text=_CARRIED_HELP)


class OtherInputRow(serializers.Serializer[None]):
    kind = serializers.CharField()
    name = serializers.CharField(help_text="Blank unless an assessment may have several of this kind.")
    line = serializers.IntegerField(help_text="The row of the input’s table, from 1.")
    field = serializers.CharField(help_text="The column of that table.")
    unit = serializers.CharField()
    value = serializers.FloatField(allow_null=True)
    text = serializers.CharField(allow_null=True, help_text="In place of a value, as for a date.")
    origin = serializers.CharField(help_text=_ORIGIN_HELP)
    carried_from = serializers.IntegerField(allow_null=True, help_text=_CARRIED_HELP)


class PointSerializer(serializers.ModelSerializer[ReferencePoint]):
    warnings = serializers.CharField(help_text="Those of the run that touch this point.")

    class Meta:
        model = ReferencePoint
        fields = [*ReferencePoint.FIELDS.values(), "warnings"]


class RunSerializer(serializers.ModelSerializer[Run]):
    stock = serializers.CharField(source="lineage.assessment.stock.code")
    year = serializers.IntegerField(source="lineage.assessment.year")
    label = serializers.CharField(source="lineage.assessment.label")  # type: ignore[assignment]
    analysis = serializers.CharField(source="lineage.analysis")
    scenario = serializers.CharField(source="lineage.scenario")
    inputs_hash = serializers.CharField(source="inputs_id")
    out_of_date = serializers.BooleanField(allow_null=True, help_text="Null unless it is the latest version.")

    class Meta:
        model = Run
        fields = [
            "id", "stock", "year", "label", "analysis", "scenario", "version", "state", "progress", "message",
            "fbar_ages", "warnings", "engine", "inputs_hash", "verifies", "requested_by", "reason", "queued_at",
            "ended_at", "out_of_date", "study", "subject", "earlier", "error_code",
        ]  # fmt: skip


class RunDetailSerializer(RunSerializer):
    settings = serializers.DictField()
    points = PointSerializer(many=True)
    obstacle = serializers.SerializerMethodField(help_text="Why a waiting run cannot move, if it cannot.")
    seconds_left = serializers.FloatField(allow_null=True, help_text="At its recent pace, while it is running.")
    doubts = DoubtSerializer(many=True)
    findings = serializers.SerializerMethodField(help_text="The numbers of a study, once its state is `studied`.")
    notice = serializers.CharField(
        source="lineage.assessment.among_others", help_text="Where its year has several assessments."
    )

    class Meta(RunSerializer.Meta):
        fields = [
            *(name for name in RunSerializer.Meta.fields if name != "error_code"),
            "obstacle",
            "settings",
            "points",
            "doubts",
            "findings",
            "notice",
            "seconds_left",
            "error_code",
        ]

    def get_findings(self, run: Run) -> list[dict[str, Any]]:
        return study_rows(run)

    def get_obstacle(self, run: Run) -> str:
        return obstacle() if run.active else ""


def _setting_schema(setting: Setting) -> dict[str, Any]:
    limits = {"minimum": setting.minimum, "maximum": setting.maximum}
    bounds = {key: value for key, value in limits.items() if value is not None}
    choice = {"type": "string", "enum": list(setting.choices)}
    shapes: dict[str, dict[str, Any]] = {
        "int": {"type": "integer", **bounds},
        "float": {"type": "number", **bounds},
        "bool": {"type": "boolean"},
        "choice": choice,
        "choices": {"type": "array", "items": choice},
        "floats": {"type": "array", "items": {"type": "number", **bounds}},
        "years": {"type": "array", "items": {"type": "integer"}},
    }
    default = {} if setting.default is None else {"default": setting.parse(None)}
    return shapes.get(setting.kind, {"type": "string"}) | default | {"description": f"{setting.label}. {setting.help}"}


class _SettingsField(serializers.DictField):
    pass


class SettingsSchema(OpenApiSerializerFieldExtension):
    """Built only when the schema is asked for, since it loads every analysis."""

    target_class = _SettingsField

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        return {
            "anyOf": [
                {
                    "title": name,
                    "type": "object",
                    "additionalProperties": False,
                    "properties": {
                        key: _setting_schema(setting)
                        for setting in get_analysis(name).settings
                        for key in (setting.name, *setting.aliases)
                    },
                }
                for name in NAMES
            ]
        }


NewRun = serializer_of(
    "NewRun",
    {
        "stock": serializers.CharField(),
        "year": year_field(),
        "label": text_field(),
        "analysis": serializers.ChoiceField(NAMES),
        "scenario": serializers.CharField(default=BASE),
        "settings": _SettingsField(default=dict),
        "keep": serializers.BooleanField(default=False, help_text="Keep the settings in the scenario."),
        "force": serializers.BooleanField(default=False, help_text="Make a version even if nothing has changed."),
        "reason": serializers.CharField(default="", allow_blank=True),
        "revision": revision_field(),
    },
)


class NewAttribution(serializers.Serializer[Any]):
    earlier = serializers.IntegerField(min_value=1, max_value=2**62, help_text="The run to compare with.")


class ListParameters(QueryParameters):
    format = serializers.ChoiceField(["json", "csv"], default="json")
    booleans = serializers.ChoiceField(
        ["True", "TRUE"], default="True", help_text="How CSV spells them. R reads only `TRUE` as logical."
    )

    def _unknown(self, parameter: str, known: Collection[str]) -> list[Fault]:
        value = self.validated_data.get(parameter)
        return unknown_values(parameter, [value], known) if value else []

    def _unknown_scenario(self) -> list[Fault]:
        name = self.validated_data.get("scenario")
        if not name or name == BASE or Lineage.objects.filter(scenario=name).exists():
            return []
        scenarios = Lineage.objects.order_by("scenario").values_list("scenario", flat=True).distinct()
        return self._unknown("scenario", list(scenarios[:1000]))


class StockFilter(ListParameters):
    stock = serializers.ListField(child=serializers.CharField(), required=False, max_length=200, help_text="Codes.")


class AssessmentFilter(StockFilter):
    years = text_field("Such as 2010-2020.")


class RunFilter(AssessmentFilter):
    analysis = text_field()
    scenario = text_field()
    state = text_field(f"One of {', '.join(State.values)}.")

    def value_faults(self) -> list[Fault]:
        return [*self._unknown("analysis", NAMES), *self._unknown("state", State.values), *self._unknown_scenario()]


class AdoptionFilter(AssessmentFilter):
    analysis = text_field("An analysis, or `published`.")
    scenario = text_field()
    point = serializers.ListField(child=serializers.CharField(), required=False, max_length=200)
    as_of = text_field("As things stood at this date or time.")

    def value_faults(self) -> list[Fault]:
        points = [name for name in self.validated_data.get("point", ()) if not _is_point(name)]
        return [*self._unknown_scenario(), *unknown_values("point", points, ())]


def _is_point(name: str) -> bool:
    return (
        any(explain(analysis, name) for analysis in NAMES)
        or Adoption.objects.filter(point__iexact=name).exists()
        or ReferencePoint.objects.filter(name__iexact=name).exists()
    )


class PointFilter(AdoptionFilter):
    adopted = serializers.BooleanField(default=False, help_text="The official values in force in each year.")
    all_versions = serializers.BooleanField(default=False)


def history_query(params: dict[str, Any]) -> Query:
    return Query(
        stocks=params.get("stock", ()),
        points=params.get("point", ()),
        analysis=params.get("analysis", ""),
        scenario=params.get("scenario", ""),
        years=parse_years(params["years"]) if params.get("years") else None,
        adopted=params["adopted"],
        all_versions=params["all_versions"],
        as_of=parse_moment(params["as_of"]) if params.get("as_of") else None,
    )
