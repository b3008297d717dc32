"""The rows of fields for harvest rules, as a form shows them. They follow from the table of the kinds of rule."""

from simulations.data.kinds import forecast_settings
from simulations.inputs import Inputs
from simulations.management.rule_kinds import MODELS_RULE, POINT_PARAMETERS, RULE_KINDS, RuleKind
from simulations.management.rule_lines import RULE_CHARTS
from simulations.management.typed_rules import MOST_RULES
from simulations.setting_rows import RowField, RowKind, Rows, name_field

# Most broken lines have two points.
_RARE = list(POINT_PARAMETERS)[4:]
_LIMITS = (
    RowField("Largest increase in catch (%)", before=" up=", hint="none", is_rare=True),
    RowField("Largest decrease in catch (%)", before=" down=", hint="none", is_rare=True),
)


def one_rule_rows(inputs: Inputs) -> Rows:
    kinds = _row_kinds(inputs)
    blank = "Default: the model’s rule, or the framework’s" if _has_models_rule(inputs) else "The framework’s own rule"
    return Rows(
        kinds,
        blank=blank,
        sketch=RULE_CHARTS,
        help="A blank field uses the adopted value, or the rule’s default.",
    )


def rules_rows(inputs: Inputs) -> Rows:
    kinds = _row_kinds(inputs)
    explanation = "If you give no rule, F or catch, the framework’s rule and F status quo are projected."
    return Rows(kinds, "Add a rule", most=MOST_RULES, sketch=RULE_CHARTS, help=explanation)


def _has_models_rule(inputs: Inputs) -> bool:
    return forecast_settings.KIND.name in inputs.other


def _row_kinds(inputs: Inputs) -> list[RowKind]:
    keywords = [keyword for keyword in RULE_KINDS if keyword != MODELS_RULE or _has_models_rule(inputs)]
    return [_row_kind(keyword, RULE_KINDS[keyword]) for keyword in keywords]


def _row_kind(keyword: str, kind: RuleKind) -> RowKind:
    # In ``f=0.1``, the keyword is a parameter too.
    head: RowField | str = keyword
    if keyword in kind.parameters:
        head = RowField(kind.parameters[keyword], before=f"{keyword}=", is_required=True)
    named = [
        RowField(label, before=f" {name}=", hint="" if name in POINT_PARAMETERS else "default", is_rare=name in _RARE)
        for name, label in kind.parameters.items()
        if name != keyword
    ]
    return RowKind(kind.label, (name_field(), head), (*named, *_LIMITS))
