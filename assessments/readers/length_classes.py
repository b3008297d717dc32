"""Turns the lengths that files hold into equal classes in mm, and says what was assumed on the way."""

import math
from collections.abc import Sequence

import numpy as np

from assessments.readers.candidates import Candidate
from assessments.readers.found_lengths import CLASS_LABELS, LENGTH_UNITS, FoundLengths
from assessments.readers.reading import ReadingOptions
from simulations.data.kinds.length_frequencies import (
    LONGEST,
    LengthFrequencies,
    least_step,
    off_the_classes,
)
from simulations.data.tables import Array, exact
from simulations.errors import InputError

# Single fish are put in the narrowest of these classes (mm) of which there are no more than so many.
_WIDTHS = (0.1, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000)
_MOST_CLASSES_OF_FISH = 150
_ENOUGH_CLASSES = 8
_MOST_CELLS = 500_000


def in_classes(part: Candidate, found: FoundLengths, unit: str, options: ReadingOptions) -> LengthFrequencies:
    """`part` takes the notices and the warnings. It raises `InputError` where the classes are unequal."""
    factor = LENGTH_UNITS[unit]
    lengths = (np.array([length for _, length in found.counts]) * factor).round(6)
    if lengths.max() > LONGEST:
        message = f"{part.key}: a length of {lengths.max():g} mm is longer than any fish."
        raise InputError(part.fault(message, "out-of-range"))
    width = found.width * factor if found.width else least_step(lengths)
    length_is = found.length_is or CLASS_LABELS.get(options.class_label or "")
    if not (found.lists_every_class or found.width):
        width = _common_step(lengths)
        if found.is_single_fish and np.ptp(lengths) >= _MOST_CLASSES_OF_FISH * width > 0:
            (lengths, width), length_is = _grouped(part, lengths, width), "lower edge"
    if not width:
        raise InputError(part.fault(f"{part.key} has only one length class.", "missing-value"))
    _check_widths(part, lengths / factor, width / factor, found.lists_every_class)
    labels, columns = np.unique(lengths, return_inverse=True)
    samples = {sample: row for row, sample in enumerate(dict.fromkeys(sample for sample, _ in found.counts))}
    if len(samples) * len(labels) > _MOST_CELLS:
        message = f"{part.key} has {len(samples):,} samples of {len(labels):,} classes. Pool the samples by month."
        raise InputError(part.fault(message, "too-large"))
    counts = np.zeros((len(samples), len(labels)))
    rows = np.array([samples[sample] for sample, _ in found.counts])
    np.add.at(counts, (rows, columns), list(found.counts.values()))
    _warn_of_slips(part, labels, counts.sum(axis=0), width, found.is_single_fish)
    return LengthFrequencies.of(
        [sample._replace(measured=found.measured.get(sample)) for sample in samples],
        labels,
        counts,
        length_is or _meaning_of_labels(part, found, labels[0], width),
        width,
        found.length_type or options.length_type,
    )


def _common_step(lengths: Array) -> float:
    """The widest class (mm) of which all these lengths are labels. A table need not list its empty classes."""
    if not (step := least_step(lengths)) or not len(off_the_classes(lengths, step)):
        return step
    return max(math.gcd(*np.round(1000 * (np.unique(lengths) - lengths.min())).astype(int).tolist()), 1) / 1000


def _grouped(part: Candidate, lengths: Array, step: float) -> tuple[Array, float]:
    """The lower edge of each fish's class, and the classes' width. It is a multiple of the `step` of measuring."""
    # Otherwise some classes would hold more of the possible readings than others, and show peaks that are not there.
    multiples = [width for width in _WIDTHS if step < 0.1 or math.isclose(width / step, round(width / step))]
    widths: Sequence[float] = multiples or [step * times for times in (2, 5, 10, 100, 1000)]
    width = next((width for width in widths if np.ptp(lengths) / width < _MOST_CLASSES_OF_FISH), widths[-1])
    part.notify(f"{part.key}: the fish were put in classes of {exact(width)} mm.", "fish-grouped")
    return (np.floor(lengths / width + 1e-9) * width).round(6), float(width)


def _check_widths(part: Candidate, lengths: Array, width: float, lists_every_class: bool) -> None:
    """In the file's own unit."""
    if len(stray := off_the_classes(lengths, width)):
        message = (
            f"{part.key}: the classes are not all of one width. The narrowest is {width:g}, and {stray[0]:g} is not "
            f"a whole number of such classes above {lengths.min():g}. Regroup them."
        )
        raise InputError(part.fault(message, "unequal-classes"))
    last_steps = np.diff(np.unique(lengths))[-4:].round(6)
    if lists_every_class and len(last_steps) == 4 and np.ptp(last_steps) == 0 and last_steps[0] > 1.5 * width:
        message = (
            f"{part.key}: the last classes are {last_steps[0]:g} apart, and others {width:g}. All were taken to be "
            f"{width:g} wide, with empty ones between. If the last ones are wider, regroup the table."
        )
        part.warn(message, "unequal-classes")


def _warn_of_slips(part: Candidate, labels: Array, counts: Array, width: float, is_single_fish: bool) -> None:
    """One mistyped length can make a giant, or make all classes narrower than they are. Lengths are in mm."""
    occupied = labels[counts > 0]
    if len(occupied) < _ENOUGH_CLASSES:
        return
    if occupied[-1] > 2 * occupied[-2]:
        message = f"{part.key}: the longest fish is {occupied[-1]:g} mm, and the next is {occupied[-2]:g} mm. Check it."
        part.warn(message, "outlying-length")
    usual_step = float(np.median(np.diff(labels)))
    if not is_single_fish and usual_step > 1.5 * width:
        message = (
            f"{part.key}: most lengths are {usual_step:g} mm apart, but some are closer, so the classes were taken to "
            f"be {width:g} mm wide. Check for a mistyped length."
        )
        part.warn(message, "unequal-classes")


def _meaning_of_labels(part: Candidate, found: FoundLengths, first_label: float, width: float) -> str:
    """Where neither the file nor the analyst says."""
    how = "say what they are (--class-label lower, midpoint or upper)"
    if math.isclose(first_label / width % 1, 0.5):
        message = (
            f"{part.key}: the lengths lie halfway between round numbers, so they were read as class midpoints. If "
            f"not, {how}."
        )
        part.notify(message, "class-label-inferred", field="class_label")
        return "midpoint"
    what = "each length was rounded down to a whole unit" if found.is_single_fish else "they are the lower edges"
    message = (
        f"{part.key} does not say whether its lengths are edges or midpoints of classes. It was assumed that {what}."
    )
    part.warn(f"{message} If not, {how}.", "class-label-assumed", field="class_label")
    return "lower edge"
