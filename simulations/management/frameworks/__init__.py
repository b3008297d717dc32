"""The frameworks under which stocks are managed. A stock has one, and each is one module here."""

from simulations.errors import InputError
from simulations.management.framework import Framework
from simulations.management.frameworks.canada import CANADA
from simulations.management.frameworks.general import GENERAL
from simulations.management.frameworks.ices import ICES
from simulations.management.frameworks.kobe import KOBE
from simulations.management.frameworks.us import US

FRAMEWORKS = {framework.code: framework for framework in (GENERAL, ICES, US, CANADA, KOBE)}
DEFAULT_FRAMEWORK = GENERAL


def get_framework(code: str) -> Framework:
    if code not in FRAMEWORKS:
        raise InputError(
            f"There is no framework “{code}”. The frameworks are {', '.join(FRAMEWORKS)}.",
            code="unknown-choice",
            field="framework",
        )
    return FRAMEWORKS[code]
