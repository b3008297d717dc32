"""Every error that the source makes has a code, for programs and tests to act on."""

import ast
import re

import pytest

from tests.processes import ROOT

SOURCES = sorted(path for package in ("assessments", "simulations") for path in (ROOT / package).rglob("*.py"))
# Calls that need no code, though the check cannot see that, by their file and how they begin.
EXCEPTIONS = {
    # `refusal` holds a `Fault`.
    "simulations/sensitivity.py": "InputError(as_run.refusal)",
    # The last line of a long list, which only counts the faults left out.
    "assessments/readers/formats/bundle/long_table.py": "Fault(f'{sheet.key} has ",
}
KEBAB_CASE = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")


def name_of(node):
    """`InputError`, for both `InputError` and `errors.InputError`."""
    return getattr(node, "id", None) or getattr(node, "attr", None)


def error_classes(trees):
    """The names of `InputError`, and of the classes that inherit its constructor."""
    names = {"InputError"}
    for tree in trees:
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef) and "InputError" in map(name_of, node.bases):
                methods = [member.name for member in node.body if isinstance(member, ast.FunctionDef)]
                if "__init__" not in methods:
                    names.add(node.name)
    return names


def is_fault(node):
    """Whether an expression is a `Fault`, by its look: its name, its constructor, or `reworded`."""
    if isinstance(node, ast.Subscript):
        return (name_of(node.value) or "").split("_")[-1] == "faults"
    if isinstance(node, ast.Call):
        node = node.func
    name = name_of(node) or ""
    return name in ("Fault", "reworded") or name.split("_")[-1] == "fault"


def has_code(call):
    codes = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
    if name_of(call.func) == "Fault":
        codes += call.args[1:2]
    elif call.args and is_fault(call.args[0]):
        return True
    if not codes:
        return False
    if isinstance(codes[0], ast.Constant):
        return codes[0].value != "other" and bool(KEBAB_CASE.fullmatch(codes[0].value))
    return True


def calls_without_a_code(tree, classes):
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return [call for call in calls if name_of(call.func) in {*classes, "Fault"} and not has_code(call)]


def test_every_error_and_fault_is_made_with_a_code():
    trees = {path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes()) for path in SOURCES}
    classes = error_classes(trees.values())
    without = [
        f"{path}:{call.lineno}"
        for path, tree in trees.items()
        for call in calls_without_a_code(tree, classes)
        if not (path in EXCEPTIONS and ast.unparse(call).startswith(EXCEPTIONS[path]))
    ]
    assert not without, "\n".join(without)


@pytest.mark.parametrize(
    ("source", "passes"),
    [
        ('InputError("No M.")', False),
        ('errors.InputError(f"No {name}.", quantity=name)', False),
        ("InputError(str(error))", False),
        ("InputError(message)", False),
        ('InputError("No M.", code="Missing M")', False),
        ('InputError(Fault("No M."))', False),
        ('class Down(InputError): pass\nDown("No warehouse.")', False),
        ('InputError("No M.", code="missing-quantity")', True),
        ('InputError(Fault("No M.", "missing-quantity"))', True),
        ("InputError(error.fault)", True),
        ("InputError(faults[0])", True),
        ("InputError.listing(faults)", True),
    ],
)
def test_the_check_tells_a_call_with_a_code_from_one_without(source, passes):
    tree = ast.parse(source)
    assert (calls_without_a_code(tree, error_classes([tree])) == []) == passes
