"""No regular expression of the project takes more than linear time on a long run of one thing, such as spaces.

For each repeat in a pattern, a text is made that leads up to it, repeats what it matches, and then fails. A pattern
that is linear gets through that in a few ms of CPU time. One that is quadratic needs hundreds of times as long, and
is stopped. The limit is on this process's own CPU time, so other work on the machine does not count.
"""

import ast
import importlib
import re
import signal
from collections import Counter
from pathlib import Path
from re import _parser

import pytest

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="Windows has no timer of CPU time")

ROOT = Path(__file__).parents[1]
RUN = 25_000
CPU_SECONDS = 0.2
METHODS = {"match", "fullmatch", "search", "sub", "subn", "split", "findall", "finditer"}
ANCHORED = {"match", "fullmatch"}
LETTERS = " 1a,-.=_\n("
JS_LITERAL = re.compile(r"(?:[(!]|[(,=:!&|?>] |return )/(?![/* ])((?:\\.|\[(?:\\.|[^]\\])*]|[^/\\\n[])+)/")


class TooSlow(Exception):
    pass


def letters_of(item):
    """Some of the characters that one item of a parsed pattern matches."""
    operation, argument = item
    if operation.name == "LITERAL":
        return chr(argument)
    pattern = re._compiler.compile(_parser.SubPattern(_parser.State(), [item]))
    own = [chr(value) for kind, value in argument if kind.name == "LITERAL"] if operation.name == "IN" else []
    own += [chr(value[0]) for kind, value in argument if kind.name == "RANGE"] if operation.name == "IN" else []
    return "".join(letter for letter in dict.fromkeys([*LETTERS, *own]) if pattern.match(letter))


def explore(items, before, runs):
    """A text that these items match. Adds to `runs` a beginning and a unit to repeat, for each open-ended repeat."""
    text = ""
    for item in items:
        operation, argument = item[0].name, item[1]
        if operation in ("LITERAL", "NOT_LITERAL", "IN", "ANY"):
            letters = letters_of(item)
            text += letters.strip()[:1] or letters[:1]
        elif operation == "BRANCH":
            text += [explore(branch, before + text, runs) for branch in argument[1]][0]
        elif operation in ("SUBPATTERN", "ATOMIC_GROUP"):
            text += explore(argument[-1] if operation == "SUBPATTERN" else argument, before + text, runs)
        elif operation in ("ASSERT", "ASSERT_NOT"):
            explore(argument[1], before + text, runs)
        elif operation.endswith("REPEAT"):
            least, most, body = argument
            once = explore(body, before + text, runs)
            if most == _parser.MAXREPEAT:
                is_one_letter = len(body) == 1 and body[0][0].name in ("NOT_LITERAL", "IN", "ANY")
                for unit in letters_of(body[0])[:6] if is_one_letter else [once]:
                    runs |= {(before + text, unit), ("", before + text + unit), (before + text + once, unit)}
            text += once * least
    return text


def slow_input(pattern, is_anchored):
    """The beginning and the repeated unit of a text that the pattern is slow on, or None."""

    def stop(*_):
        raise TooSlow

    runs = set()
    explore(_parser.parse(pattern.pattern, pattern.flags), "", runs)
    previous = signal.signal(signal.SIGVTALRM, stop)
    try:
        for beginning, unit in sorted(run for run in runs if run[1]):
            for ending in ("\0", "\n=:=*\0"):
                text = beginning + unit * (RUN // len(unit)) + ending
                signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS)
                try:
                    pattern.fullmatch(text) if is_anchored else pattern.sub("", text)
                    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
                except TooSlow:
                    return beginning, unit
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    return None


def as_text(pattern, flags=0):
    return re.compile(pattern.decode("latin-1") if isinstance(pattern, bytes) else pattern, flags)


def compiled_within(value, depth=0):
    if isinstance(value, re.Pattern):
        yield as_text(value.pattern, value.flags)
    elif depth < 3 and isinstance(value, dict | tuple | list):
        for item in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from compiled_within(item, depth + 1)


def patterns_of_module(path):
    """Each pattern, and whether it is only ever matched from the start of a text."""
    source = path.read_text(encoding="utf-8")
    if not re.search(r"\bre\.|RegexValidator", source):
        return
    namespace = vars(importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)))
    tree = ast.parse(source)
    for name in {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}:
        methods = set(re.findall(rf"\b{name}\.(\w+)\(", source)) & METHODS
        if isinstance(value := namespace.get(name), re.Pattern):
            # One that is handed to a function is judged as if it were searched for, unless the module never searches.
            methods = methods or set(re.findall(r"(?<!\bre)\.(\w+)\(", source)) & (METHODS - {"split"})
        yield from ((pattern, bool(methods) and methods <= ANCHORED) for pattern in compiled_within(value))
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call) and node.args):
        function = ast.unparse(call.func)
        if function == "RegexValidator" or (function.startswith("re.") and function[3:] in METHODS):
            for text in texts_of(call.args[0], namespace):
                yield as_text(text), function[3:] in ANCHORED


def texts_of(argument, namespace):
    """The pattern that a call is given. Where that is a loop's variable, every text in the module's tables."""
    try:
        return [eval(compile(ast.Expression(argument), "<pattern>", "eval"), namespace)]
    except NameError:
        tables = [value for name, value in namespace.items() if name.isupper() and isinstance(value, dict | tuple)]
        entries = [entry for table in tables for entry in (table.items() if isinstance(table, dict) else table)]
        return [entry[-1] for entry in entries if isinstance(entry, tuple) and isinstance(entry[-1], str)]


def patterns_of_script(path):
    """JavaScript backtracks as Python does, and writes nearly the same syntax."""
    for match in JS_LITERAL.finditer(path.read_text(encoding="utf-8")):
        text = match[1].replace(r"\p{L}", "a-z" if "[" in match[0] else "[a-z]").replace(r"\p{N}", "0-9")
        yield re.compile(text.replace("[([]", r"[(\[]")), False


def all_patterns():
    for package in ("assessments", "simulations"):
        for path in sorted((ROOT / package).rglob("*")):
            if path.suffix == ".py" and "migrations" not in path.parts:
                yield from ((path, *found) for found in set(patterns_of_module(path)))
            elif path.suffix == ".js" and "vendor" not in path.parts:
                yield from ((path, *found) for found in set(patterns_of_script(path)))


@pytest.mark.parametrize(
    ("pattern", "is_anchored", "is_slow"),
    [(r"\s+-", False, True), (r"a\s*b?\s*=", True, True), (r"(\d+)+x", True, True), (r"(?<!\s)\s+-", False, False)],
)
def test_the_check_tells_slow_patterns_from_quick_ones(pattern, is_anchored, is_slow):
    assert bool(slow_input(re.compile(pattern), is_anchored)) == is_slow


def test_no_pattern_is_slow():
    patterns = list(all_patterns())
    found = Counter(path.suffix for path, *_ in patterns)
    assert found[".py"] > 150 and found[".js"] > 50
    slow = [
        f"{path.relative_to(ROOT)}: {pattern.pattern[:150]} on {run}"
        for path, pattern, is_anchored in patterns
        if (run := slow_input(pattern, is_anchored))
    ]
    assert not slow, "\n".join(slow)
