"""What this release offers to programs, as one line a fact. A later release must offer every line of an earlier one.

Where order matters, as of CSV columns and positional arguments, the line holds the position.
"""

import inspect
from enum import Enum
from importlib import import_module

from django.core.management import find_commands, load_command_class
from django.urls import get_resolver
from drf_spectacular.generators import SchemaGenerator

from assessments import management
from assessments.api import serializers
from assessments.warehouse.tables import metadata
from simulations import ANALYSES, get_analysis
from simulations.data.quantities import QUANTITIES, UNITS

# All that the manual imports.
PUBLIC_MODULES = ("align", "analysis", "attribution", "errors", "inputs", "results", "settings")
LISTINGS = ("StockSerializer", "AssessmentSerializer", "InputRow", "RunSerializer", "HistoryRow")


def offered():
    return sorted({*commands(), *routes(), *api(), *columns(), *library(), *analyses()})


def accepted():
    """By analysis and setting, the values at the edges of what it takes."""
    return {
        name: {
            setting.name: [*setting.choices, *(end for end in (setting.minimum, setting.maximum) if end is not None)]
            for setting in get_analysis(name).settings
        }
        for name in ANALYSES
    }


def stored(assessment):
    """All that an assessment holds, as the database has it."""
    parts = {"age_tables": "quantity", "year_series": "quantity", "curves": "name", "growth_models": "name"}
    others = {f"{each.kind}, {each.name}": each.data for each in assessment.other_inputs.all()}
    return {
        **({"other_inputs": others} if others else {}),
        "description": [
            assessment.year,
            assessment.fbar and list(assessment.fbar),
            assessment.plus_group,
            assessment.units,
        ],
        "scenarios": {f"{each.analysis}, {each.name}": each.data for each in assessment.scenarios.all()},
        **{name: dict(getattr(assessment, name).values_list(key, "data")) for name, key in parts.items()},
        **{name: part.data for name in ("structures", "start_draws") for part in getattr(assessment, name).all()},
    }


def as_then(now, then):
    """`now` without the keys that `then` lacks, at any depth. A later release may add keys, but change nothing."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [as_then(*pair) for pair in zip(now, then, strict=True)]
    return now


def commands():
    for name in find_commands(management.__path__[0]):
        parser = load_command_class("assessments", name).create_parser("baranov", name)
        yield f"command {name}"
        for position, action in enumerate(each for each in parser._actions if not each.option_strings):
            yield f"command {name} argument {position} {action.dest}"
        for action in parser._actions:
            for flag in action.option_strings:
                yield f"command {name} {flag} {'alone' if action.nargs == 0 else 'VALUE'}"
                yield from (f"command {name} {flag} {choice}" for choice in action.choices or ())


def routes():
    for pattern in get_resolver().url_patterns:
        if not hasattr(pattern, "url_patterns"):
            yield f"page /{pattern.pattern}"


def api():
    schema = SchemaGenerator().get_schema(public=True)
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            yield from (f"api {method} {path} answers {status}" for status in operation["responses"])
            yield from (f"api {method} {path} takes {each['name']}" for each in operation.get("parameters", ()))
    for name, component in schema["components"]["schemas"].items():
        for field, shape in component.get("properties", {}).items():
            yield f"api {name}.{field} {shape.get('type', 'other')}"


def columns():
    for name in LISTINGS:
        for position, column in enumerate(getattr(serializers, name)().fields):
            yield f"csv {name} {position:02} {column}"
    for table in metadata.tables.values():
        for position, column in enumerate(table.columns):
            yield f"warehouse {table.name} {position:02} {column.name} {column.type}"


def library():
    package = import_module("simulations")
    for name in package.__all__:
        yield from _member(f"simulations.{name}", getattr(package, name))
    for module in (import_module(f"simulations.{name}") for name in PUBLIC_MODULES):
        for name, value in vars(module).items():
            is_own = (getattr(value, "__module__", None) or "").startswith(module.__name__)
            if (is_own and not name.startswith("_")) or name in getattr(module, "__all__", ()):
                yield from _member(f"{module.__name__}.{name}", value)


def _member(path, value):
    yield f"python {path}"
    if inspect.isclass(value) and issubclass(value, Exception | dict):
        return
    if callable(value):
        for position, parameter in enumerate(inspect.signature(value).parameters):
            yield f"python {path} argument {position:02} {parameter}"
    if inspect.isclass(value):
        for name in (name for name in vars(value) if not name.startswith("_")):
            member = inspect.getattr_static(value, name) if issubclass(value, Enum) else getattr(value, name)
            yield from _member(f"{path}.{name}", member if inspect.isroutine(member) else None)


def analyses():
    for name in ANALYSES:
        analysis = get_analysis(name)
        yield from (f"analysis {name} setting {setting.name}" for setting in analysis.settings)
        yield from (f"analysis {name} point {point}" for point in analysis.points)
    yield from (f"quantity {name}" for name in QUANTITIES)
    yield from (f"unit {dimension} {unit}" for dimension, units in UNITS.items() for unit in units)
