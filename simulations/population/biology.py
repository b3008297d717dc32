"""The recent biology and selectivity at age on which equilibrium analyses rest.

`freeze_biology` keeps the tables and years that are used. From those, `yearly_biology` gives each quantity as a
years x ages matrix, and `mean_biology` as its mean over the years.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulations.align import line_up
from simulations.errors import InputError
from simulations.inputs import Inputs
from simulations.population.selectivity import by_length, named_curve, selected
from simulations.quantities import QUANTITIES, describe
from simulations.settings import Setting, Settings
from simulations.tables import AgeTable, Array, place, span

Mask = NDArray[np.bool_]

YEARS = Setting(
    "years",
    "int",
    3,
    "Years to average",
    "Biology and selectivity come from this many of the last years with F.",
    1,
    200,
)
SELECTIVITY = Setting(
    "selectivity", "selectivity", None, "Selectivity curve", "Left blank, selectivity comes from F at age."
)
GROWTH = Setting(
    "growth",
    "growth",
    None,
    "Growth model",
    "Turns catch weights into lengths, for a selectivity curve by length only.",
)

AT_AGE = ("m", "selectivity", "landed", "landings_wt", "stock_wt", "mat", "m_spwn", "f_spwn", "fecundity", "price")
_NUMBERS = ("landings_n", "discards_n", "catch_n")
_SPAWNING = ("mat", "stock_wt", "m_spwn", "f_spwn")


@dataclass(frozen=True)
class Biology:
    """Quantities at age, with age on the last axis and no NaN. Weights are in kg.

    `selectivity` has a mean of 1 over the Fbar ages, so F at age is Fbar times it. `landed` is the share of the catch
    in numbers that is landed. A quantity that the assessment lacks is None. `blank` marks, by quantity, the ages that
    had no value and needed none: they hold 0. `years` is None where no table has years. `f_current` is the Fbar of the
    last year used, or None without F at age.
    """

    ages: tuple[int, ...]
    fbar: tuple[int, int]
    plus_group: bool
    m: Array
    selectivity: Array
    landed: Array
    landings_wt: Array
    m_spwn: Array
    f_spwn: Array
    stock_wt: Array | None = None
    mat: Array | None = None
    fecundity: Array | None = None
    price: Array | None = None
    years: tuple[int, ...] | None = None
    f_current: float | None = None
    blank: Mapping[str, Mask] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def fbar_columns(self) -> slice:
        return _columns(self.ages, self.fbar)


def freeze_biology(
    inputs: Inputs,
    settings: Settings,
    *,
    require: Iterable[str] = (),
    optional: Iterable[str] = _SPAWNING,
    whole: Iterable[str] = (),
) -> Inputs:
    """The lined-up tables that the settings `years`, `selectivity` and `growth` use, cut to the years used.

    What yield needs is always kept. `require` names other tables that must be there, and `optional` those kept if they
    are. Tables and series named in `whole` are kept too, with all their years. Raises for a blank that matters.
    """
    inputs = inputs.without_blank_tables()
    name, whole = settings.get("selectivity"), tuple(whole)
    curves = {name: named_curve(inputs, name)} if name else {}
    weights = "landings_wt" if "landings_wt" in inputs.tables else "catch_wt"
    required = [*([] if name else ["f"]), "m", weights, *require]
    inputs.require(*dict.fromkeys(required))
    names = ["f", *required, *optional, *whole]
    if sum(numbers in inputs.tables for numbers in _NUMBERS) > 1:
        names += _NUMBERS
    growth = {}
    if name and by_length(curves[name]):
        from simulations.population.growth import named_growth

        growth = dict([named_growth(inputs, settings.get("growth"))])
        names += ["catch_wt" if "catch_wt" in inputs.tables else "discards_wt"]
    lined = line_up(inputs, dict.fromkeys(names), lead="f" if "f" in inputs.tables else "m")
    frozen = replace(lined, selectivity=curves, growth=growth)
    years = yearly_biology(frozen, settings).years
    if years is None:
        return frozen
    tables = dict(frozen.tables)
    for key, table in frozen.tables.items():
        if table.years is not None and key not in whole:
            # F keeps the years that were skipped, so that a run can still say so.
            kept = tuple(year for year in table.years if year >= years[0]) if key == "f" else years
            tables[key] = AgeTable(table.ages, kept, table.at(kept))
    return replace(frozen, tables=tables)


def mean_biology(frozen: Inputs, settings: Settings) -> Biology:
    """Each quantity's mean at age over the years used."""
    yearly = yearly_biology(frozen, settings)
    means: dict[str, Any] = {
        name: values.sum(axis=0) / len(values) for name in AT_AGE if (values := getattr(yearly, name)) is not None
    }
    return replace(yearly, **means)


def yearly_biology(frozen: Inputs, settings: Settings) -> Biology:
    """Each quantity as years x ages. A blank cell holds its age's mean over the other years, which leaves it out."""
    window = _Window(frozen, settings["years"])
    m = window.read("m")
    if frozen.plus_group and not m[:, -1].all():
        raise InputError(f"The plus group never dies out: {describe('m')} is 0 at age {window.ages[-1]}.")
    share = _landed_share(window)
    selectivity = _selectivity(window, settings, share)
    fished = _ever(selectivity)
    landed = window.fill("landed", share, fished, "the landed share (from landings_n, discards_n and catch_n)")
    kept = fished & _ever(landed)
    weights = "landings_wt" if "landings_wt" in frozen.tables else "catch_wt"
    if weights == "catch_wt" and (landed[:, fished] < 1).any():
        window.notes.append("There are no landings weights, so landed fish have the catch weights.")
    landings_wt = window.read(weights, kept, "landings_wt")
    mat = window.optional("mat")
    mature = np.zeros_like(fished) if mat is None else _ever(mat)
    m_spwn = window.optional("m_spwn", mature)
    f_spwn = window.optional("f_spwn", mature & fished)
    return Biology(
        ages=window.ages,
        fbar=window.fbar,
        plus_group=frozen.plus_group,
        m=m,
        selectivity=selectivity,
        landed=landed,
        landings_wt=landings_wt,
        m_spwn=np.zeros_like(m) if m_spwn is None else m_spwn,
        f_spwn=np.zeros_like(m) if f_spwn is None else f_spwn,
        stock_wt=window.optional("stock_wt", mature),
        mat=mat,
        fecundity=window.optional("fecundity", mature),
        price=window.optional("price", kept),
        years=window.years,
        f_current=None if window.fbars is None else float(window.fbars[-1]),
        blank=window.blank,
        warnings=tuple(dict.fromkeys(window.warnings)),
        notes=tuple(window.notes),
    )


class _Window:
    """The years used, and a record of what reading the tables in them turned up."""

    def __init__(self, inputs: Inputs, count: int) -> None:
        self.inputs = inputs
        self.ages = inputs.tables["m"].ages
        self.fbar = _fbar_ages(inputs, self.ages)
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.blank: dict[str, Mask] = {}
        self.fbars: Array | None = None
        f = inputs.tables.get("f")
        self.years = _last_years(inputs, count) if f is None or f.years is None else self._fished_years(f, count)
        if f is not None:
            self.fbars = _mean(self.cells("f")[:, _columns(self.ages, self.fbar)], axis=1)
            if not (self.fbars > 0).all():
                raise self._unfished()
        if self.years is not None:
            short = f" ({count} years were asked for)" if len(self.years) < count else ""
            self.notes.append(f"Biology and selectivity are those of {span(self.years)}{short}.")

    def _unfished(self) -> InputError:
        first, last = self.fbar
        return InputError(f"Fbar {first}-{last} is 0 or blank throughout {describe('f')}.")

    def _fished_years(self, f: AgeTable, count: int) -> tuple[int, ...]:
        years = np.array(f.years)
        fished = (f.values[:, _columns(self.ages, self.fbar)] > 0).any(axis=1)
        if not fished.any():
            raise self._unfished()
        used = years[fished][-count:]
        skipped = ~fished & (years > used[0]) & ~np.isnan(f.values).all(axis=1)
        if skipped.any():
            self.warnings.append(f"Skipped {span(years[skipped].tolist())} of {describe('f')}: Fbar is 0 or blank.")
        return tuple(used.tolist())

    def cells(self, name: str) -> Array:
        table = self.inputs.tables.get(name)
        years = self.years or (0,)
        return np.full((len(years), len(self.ages)), np.nan) if table is None else table.at(years)

    def optional(self, name: str, needed: Mask | bool = True) -> Array | None:
        return self.read(name, needed) if name in self.inputs.tables else None

    def read(self, name: str, needed: Mask | bool = True, key: str = "") -> Array:
        cells = self.cells(name)
        if QUANTITIES[name].dimension == "weight" and (zero := (cells == 0) & needed).any():
            self.warnings.append(
                f"A weight of 0 stays in the mean, but is probably a placeholder: {describe(name)}, {self.place(zero)}."
            )
        return self.fill(key or name, cells, needed, describe(name))

    def fill(self, key: str, cells: Array, needed: Mask | bool, label: str) -> Array:
        """The cells without blanks. An age with only blanks is an error where it is needed, and 0 elsewhere."""
        blank = np.isnan(cells)
        if not blank.any():
            return cells
        empty = ~_ever(~blank)
        if (empty & needed).any():
            when = "" if self.years is None else f" in {span(self.years)}"
            raise InputError(f"There is no value of {label} at age {self.span(empty & needed)}{when}.")
        if empty.any():
            self.blank[key] = empty
            self.notes.append(f"There is no value of {label} at age {self.span(empty)}, where none is needed.")
        if (left_out := blank & ~empty & needed).any():
            self.warnings.append(f"Blanks are left out of the mean of {label}: {self.place(left_out)}.")
        return np.where(blank, np.nan_to_num(_mean(cells, axis=0)), cells)

    def span(self, ages: Mask) -> str:
        return span(np.array(self.ages)[ages].tolist())

    def place(self, cells: Mask) -> str:
        return f"age {self.span(cells[0])}" if self.years is None else place(cells, self.years, self.ages)


def _columns(ages: tuple[int, ...], fbar: tuple[int, int]) -> slice:
    return slice(fbar[0] - ages[0], fbar[1] - ages[0] + 1)


def _ever(cells: Array | Mask) -> Mask:
    """The ages at which some year's cell is not 0."""
    return np.asarray(cells.any(axis=0))


def _mean(cells: Array, axis: int) -> Array:
    """The mean of the cells that are not blank; blank, without NumPy's warning, where all are."""
    known = ~np.isnan(cells)
    count = known.sum(axis=axis)
    return np.where(known, cells, 0).sum(axis=axis) / np.where(count, count, np.nan)


def _fbar_ages(inputs: Inputs, ages: tuple[int, ...]) -> tuple[int, int]:
    if inputs.fbar is None:
        raise InputError("The assessment has no Fbar ages. Every F is a mean over them.")
    if fault := inputs.fbar_fault():
        raise InputError(f"{fault[0].upper()}{fault[1:]}.")
    first, last = inputs.fbar
    if first < ages[0] or last > ages[-1]:
        raise InputError(f"Fbar ages {first}-{last} lie outside {describe('m')}, which has ages {span(ages)}.")
    return inputs.fbar


def _last_years(inputs: Inputs, count: int) -> tuple[int, ...] | None:
    """Where F has no years: the last of the first table, in a fixed order, that has some."""
    for name in ("landings_wt", "catch_wt", "m", *_SPAWNING, *_NUMBERS, "discards_wt", "fecundity", "price"):
        table = inputs.tables.get(name)
        if table is not None and table.years is not None and not (blank := np.isnan(table.values).all(axis=1)).all():
            return tuple(np.array(table.years)[~blank][-count:].tolist())
    return None


def _landed_share(window: _Window) -> Array:
    """Landings / (landings + discards) in numbers, from whichever two of landings, discards and catch a cell has."""
    landings, discards, catch = (window.cells(name) for name in _NUMBERS)
    if sum(name in window.inputs.tables for name in _NUMBERS) < 2:
        return np.ones_like(catch)
    total = np.where(np.isnan(landings + discards), catch, landings + discards)
    kept = np.where(np.isnan(landings), catch - discards, landings)
    share = np.divide(kept, total, out=np.ones_like(total), where=total != 0)
    if np.isnan(share).all():
        window.warnings.append("There are no discard data in the years used, so all the catch counts as landed.")
        return np.ones_like(share)
    # Tables that were rounded apart disagree by a little.
    if (odd := np.abs(share - 0.5) > 0.51).any():
        window.warnings.append(
            f"Landings or discards numbers exceed the catch numbers, and are cut to them: {window.place(odd)}."
        )
    return share.clip(0, 1)


def _selectivity(window: _Window, settings: Settings, share: Array) -> Array:
    """Each year's F at age over its Fbar, or the named curve, scaled to a mean of 1 over the Fbar ages."""
    name = settings.get("selectivity")
    if not name:
        assert window.fbars is not None
        pattern = window.fill("selectivity", window.cells("f") / window.fbars[:, None], True, describe("f"))
    else:
        curve = named_curve(window.inputs, name)
        at = _lengths(window, settings, share) if by_length(curve) else np.broadcast_to(window.ages, share.shape)
        pattern = selected(curve, at)
        window.notes.append(f"Selectivity is the curve “{name}”, scaled to a mean of 1 over the Fbar ages.")
    columns = pattern[:, _columns(window.ages, window.fbar)]
    level = columns.sum(axis=1, keepdims=True) / columns.shape[1]
    if name and (level <= 1e-6 * pattern.max()).any():
        first, last = window.fbar
        raise InputError(f"The selectivity curve “{name}” selects no fish of the Fbar ages, {first}-{last}.")
    return pattern / level


def _lengths(window: _Window, settings: Settings, share: Array) -> Array:
    """Length (mm) at age, from catch weight through the growth model's length-weight relation."""
    from simulations.population.growth import length_at_weight, named_growth

    tables = window.inputs.tables
    if "catch_wt" in tables:
        weight = window.read("catch_wt")
    elif "discards_wt" in tables:
        landed = np.where(share == 0, 0, share * window.cells("landings_wt"))
        discarded = np.where(share == 1, 0, (1 - share) * window.cells("discards_wt"))
        weight = window.fill("catch_wt", landed + discarded, True, "catch weight (from landings_wt and discards_wt)")
    else:
        weight = window.read("landings_wt")
    name, model = named_growth(window.inputs, settings.get("growth"))
    window.notes.append(f"Lengths at age come from catch weights, through the growth model “{name}”.")
    return np.asarray(length_at_weight(model, weight))
