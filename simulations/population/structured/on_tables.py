"""An assessment's official values and a run's settings, put on the measures of its yearly tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from simulations.data.basis import MODELS_OWN
from simulations.data.measures import Kind, Measure
from simulations.data.official import Authority, OfficialValue, rank
from simulations.data.roles import LASTING_ROLES, Role
from simulations.doubts import Doubt, caution, serious_if
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.structured.conversion import TYPED_SCALE, Conversion, converter_of
from simulations.settings import Setting, Settings

# The keys under which `Inputs.adopted` has the model's unfished SSB (t), and the steepness of its Beverton-Holt curve.
UNFISHED = "B0"
STEEPNESS = "steepness"


def settings_on_tables(declared: Sequence[Setting], settings: Settings, conversion: Conversion) -> Settings:
    """Those settings that the conversion changes, with their new values. It refuses one that cannot be converted."""
    if _typed_on_tables(settings):
        return {}
    changed = {}
    for setting in declared:
        convert, typed = converter_of(setting), settings.get(setting.name)
        if convert is None or typed is None:
            continue
        try:
            value = convert(conversion, typed)
            if isinstance(value, float) and setting.maximum is not None and value > setting.maximum:
                problem = f"{typed:g} is {value:.3g} as {conversion.tables.fishing}, above {setting.maximum:g}."
                raise InputError(problem, code="out-of-range")
        except InputError as error:
            if "setting" in error.place:
                raise
            raise error.reworded(f"{setting.name}: {error}", setting=setting.name) from None
        if value != typed:
            changed[setting.name] = value
    return changed


def inputs_on_tables(inputs: Inputs, settings: Settings, conversion: Conversion) -> Inputs:
    """The inputs without their structure, and with each official F on its basis converted to Fbar."""
    adopted = dict(inputs.adopted)
    # Where there is no record of official values, those in `adopted` were typed.
    if not inputs.official and not _typed_on_tables(settings):
        for role in LASTING_ROLES:
            if role.kind is Kind.FISHING_PRESSURE and role.point in adopted:
                adopted[role.point] = conversion.lasting_f(adopted[role.point])
    official = [_official_on_tables(value, conversion) for value in inputs.official]

    benchmark = conversion.structure.benchmark
    if UNFISHED in benchmark.points and not any(value.point == UNFISHED for value in official):
        official.append(
            OfficialValue(UNFISHED, "", benchmark.points[UNFISHED], conversion.own.spawners, 0, Authority.MODEL)
        )
    if benchmark.steepness and benchmark.is_beverton_holt:
        adopted[STEEPNESS] = benchmark.steepness
    return replace(inputs, structure=None, adopted=adopted, official=tuple(official))


def _typed_on_tables(settings: Settings) -> bool:
    return settings.get(TYPED_SCALE.name) == "tables"


def _official_on_tables(value: OfficialValue, conversion: Conversion) -> OfficialValue:
    """One that has no conversion keeps a measure that the tables do not hold, and so displaces no other."""
    if value.measure.kind is not Kind.FISHING_PRESSURE or not conversion.changes_f:
        return value
    if value.measure.basis is None:
        # Elsewhere such an F is taken to be Fbar. Here it may as well be the assessment's own.
        return value._replace(measure=Measure.of_fishing(MODELS_OWN))
    if not conversion.own.holds(value.measure):
        return value
    try:
        return value._replace(value=conversion.lasting_f(value.value), measure=conversion.tables.fishing)
    except InputError:
        return value


def conversion_doubts(typed: Conversion, official: Conversion, frozen: Inputs) -> Iterator[Doubt]:
    """Say which Fs were converted: all that were `typed`, and the `official` ones that the run froze."""
    used = {f: fbar for f, fbar in official.converted.items() if fbar in frozen.adopted.values()} | typed.converted
    if not used:
        return
    own, tables = typed.own.f_basis, typed.tables.f_basis
    assert own is not None and tables is not None
    listed = "; ".join(f"{f:.4g} is {fbar:.4g}" for f, fbar in sorted(used.items()))
    problem = (
        f"The assessment has {own.title}, and every F of this run is {tables.title}. Converted through the "
        f"structure’s selectivity, {listed}. The yearly tables have one sex, season and fleet, and recent years’ "
        "selectivity and weights, so a catch at such an F is not exactly the model’s own."
    )
    yield caution("f-converted", problem, "Compare it with the model’s own forecast before it is used as advice.")


def unused_official_doubts(
    declared: Sequence[Setting], settings: Settings, inputs: Inputs, conversion: Conversion
) -> Iterator[Doubt]:
    """Warn of each official value that a blank setting would have taken, had it been on a measure that converts."""
    for setting in declared:
        role = setting.role
        # A blank setting never takes the official Bpa.
        if role is None or role.is_yearly or role is Role.B_PRECAUTIONARY:
            continue
        in_role = [value for value in inputs.official if value.role == role]
        if not in_role or settings.get(setting.name) is not None:
            continue
        value = max(in_role, key=rank)
        if conversion.tables.holds(_official_on_tables(value, conversion).measure):
            continue
        is_unstated = role.kind is Kind.FISHING_PRESSURE and value.measure.basis is None
        measure = "on no stated basis" if is_unstated else f"a {value.measure}"
        needed = conversion.tables.measure_of(role.kind)
        problem = f"{role.label} {value.value:,.6g} is not used: it is {measure}, and this run needs {needed}."
        remedy = f"Give `{setting.name}` as {needed}, with `{TYPED_SCALE.name}=tables`."
        yield Doubt("not-converted", serious_if(value.authority is not Authority.MODEL), problem, remedy)
