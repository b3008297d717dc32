"""What an import is asked: the analyst's answers, and the files that she uploaded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.files.uploadedfile import UploadedFile

from assessments.models.stocks import ages_text
from assessments.readers import ReadingOptions, Source
from assessments.readers.contents import Contents
from assessments.readers.found_lengths import LENGTH_QUESTIONS
from assessments.readers.sources import check_sizes, may_hold_data
from simulations.data.basis import parse_ages
from simulations.data.quantities import UNITS
from simulations.errors import InputError
from simulations.management.frameworks import DEFAULT_FRAMEWORK


@dataclass(frozen=True)
class ImportRequest:
    """What the analyst says. It outranks what the files say; None or empty means not said.

    `framework` is given to a new stock, and to one that exists if it `changes_framework`. A new stock whose framework
    no one states gets the `offered_framework`. These three change no data, so a preview holds whatever they are.
    """

    stock: str = ""
    year: int | None = None
    label: str | None = None
    fbar: tuple[int, int] | None = None
    plus_group: bool | None = None
    units: dict[str, str] = field(default_factory=dict)
    options: ReadingOptions = field(default_factory=ReadingOptions)
    extra_lag: int | None = None
    framework: str = field(default="", repr=False)
    changes_framework: bool = field(default=True, repr=False)
    offered_framework: str = field(default=DEFAULT_FRAMEWORK.code, repr=False)
    # What she saw: the assessment's revision, or else the `targets` of a preview. Neither is an answer of hers.
    revision: int | None = field(default=None, repr=False)
    previewed: Mapping[str, Sequence[int | None]] | None = field(default=None, repr=False)

    def framework_of_new_stock(self, contents: Contents) -> str:
        return self.framework or contents.stock.get("framework") or self.offered_framework

    @classmethod
    def of(cls, answers: Mapping[str, Any]) -> "ImportRequest":
        """From the command's flags, or the fields of the same names in the form and the API."""
        take = {}
        for item in answers.get("take", []):
            # The last =, since a file's name may hold one too.
            key, equals_sign, quantity = item.rpartition("=")
            if not equals_sign:
                raise InputError(f"“{item}” should look like FILE=QUANTITY.", code="bad-syntax", field="take")
            take[key.strip()] = quantity.strip()
        about_lengths: dict[str, Any] = {name: answers.get(name) or None for name in LENGTH_QUESTIONS}
        return cls(
            stock=answers.get("stock") or "",
            year=answers.get("year"),
            label=answers.get("label") or None,
            fbar=parse_ages(answers["fbar"]) if answers.get("fbar") else None,
            plus_group=answers.get("plus_group"),
            units={dimension: unit for dimension in UNITS if (unit := answers.get(f"{dimension}_unit"))},
            options=ReadingOptions(
                take=take,
                decimal=answers.get("decimal") or None,
                encoding=answers.get("encoding") or None,
                object=answers.get("object") or "",
                all_stocks=bool(answers.get("all_stocks")),
                **about_lengths,
            ),
            extra_lag=answers.get("extra_lag"),
            framework=answers.get("framework") or "",
            revision=answers.get("revision"),
        )


def tidy_ages(text: str) -> str:
    return ages_text(parse_ages(text))


def uploaded(files: Sequence[UploadedFile], paths: Sequence[str] = ()) -> list[Source]:
    """Uploaded files, refused unread if they pass the limits. `paths` are their places within a folder."""
    names = paths if len(paths) == len(files) else [file.name or "file" for file in files]
    named = [(name.replace("\0", "")[-300:], file) for name, file in zip(names, files, strict=True)]
    check_sizes([(name, file.size or 0) for name, file in named])
    sources = (Source(name, file.read() if may_hold_data(name) else b"") for name, file in named)
    return sorted(sources, key=lambda source: source.name)
