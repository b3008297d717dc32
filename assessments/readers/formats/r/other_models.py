"""The fits of models that cannot be read. They are named, so that their parts are not guessed at as tables."""

from assessments.readers.formats.r.objects import RObject

_BY_CLASS = {
    "gadget.fit": "Gadget",
    "sms": "SMS",
    "MFCLRep": "MULTIFAN-CL",
    "MFCLPar": "MULTIFAN-CL",
    "casal2MPD": "Casal2",
}
# A list is a model's fit if it has all these elements.
_BY_ELEMENTS = (
    ("BAM", {"parms", "t.series", "a.series"}),
    ("SPiCT", {"inp", "opt", "par.fixed"}),
    ("JABBA", {"settings", "timeseries", "pars_posterior"}),
    ("JABBA", {"settings", "timeseries", "kobe"}),
    ("r4ss", {"SS_version", "derived_quants"}),
)
_INSTEAD = {
    "BAM": "Only its whole list can, with N.age, F.age, Z.age and sel.age. Import that, or its .rdat file.",
    "r4ss": "Import the run’s Report.sso instead.",
    "SPiCT": "Save its inputs (fit$inp) alone, and import those.",
    "JABBA": "Import its tables of catch and indices instead.",
}


def other_model(r_object: RObject) -> str:
    """The name of the program whose fit this is, or nothing."""
    if "spictcls" in r_object.classes and r_object["inp"]:
        return "SPiCT"
    by_class = (_BY_CLASS[name] for name in r_object.classes if name in _BY_CLASS)
    names = set(r_object.names) if r_object.elements else set()
    return next(by_class, "") or next((model for model, elements in _BY_ELEMENTS if elements <= names), "")


def what_to_import_instead(model: str) -> str:
    return _INSTEAD.get(model, "")
