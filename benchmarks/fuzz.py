"""Feeds our own parsers with inputs that atheris varies, and keeps those that crash them or are slow.

python -m benchmarks.fuzz --minutes 60 [--only TARGET ...] [--out FOLDER] [--slow SECONDS]
python -m benchmarks.fuzz --replay FOLDER/TARGET/FINDING

atheris is no requirement of the project: install it by hand. The minutes are of CPU time, shared among the targets.
A parser may answer bad input with an `InputError`, or with a fault in a list. Any other exception is a crash.
"""

import argparse
import hashlib
import inspect
import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from ctypes import c_longlong
from pathlib import Path

from benchmarks.fuzz_targets import PARSERS, Target, all_targets
from simulations.errors import InputError

ROOT = Path(__file__).resolve().parents[1]
MOST_MEMORY_MB = 2500


class TooSlow(BaseException):
    """No `Exception`, so that no parser can catch it."""


def instrument_parsers() -> None:
    """Lets atheris see which branches an input reaches, in the functions and methods of the parsers' modules."""
    import atheris

    functions = set()
    for name, module in list(sys.modules.items()):
        if not name.startswith(PARSERS):
            continue
        members = [member for member in vars(module).values() if getattr(member, "__module__", None) == name]
        members += [method for member in members if inspect.isclass(member) for method in vars(member).values()]
        functions |= {inspect.unwrap(member) for member in members if callable(member)}
    for function in filter(inspect.isfunction, functions):
        atheris.instrument_func(function)


def attempt(target: Target, data: bytes, folder: Path, slow_seconds: float) -> None:
    """Runs one input. Of those that fail at one place in our code, the shortest is kept, with its traceback."""
    try:
        try:
            signal.setitimer(signal.ITIMER_PROF, slow_seconds)
            target.parse(data)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except InputError:
        return
    except (Exception, TooSlow) as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [frame for frame in frames if frame.filename.startswith(str(ROOT)) and ".venv" not in frame.filename]
        if isinstance(error, TooSlow):
            name = f"slow-{hashlib.sha256(data).hexdigest()[:12]}"
        else:
            name = f"crash-{type(error).__name__}-{Path(ours[-1].filename).stem}-{ours[-1].lineno}"
        path = folder / name
        if not path.exists() or len(data) < path.stat().st_size:
            path.write_bytes(data)
            path.with_suffix(".txt").write_text(traceback.format_exc(), errors="backslashreplace")


def fuzz(target: Target, folder: Path, seconds: float, slow_seconds: float, executions: c_longlong) -> None:
    """The work of a child process, which ends when it has used its CPU time."""
    import atheris

    def interrupt(*_: object) -> None:
        raise TooSlow

    def run_one(data: bytes) -> None:
        if time.process_time() > seconds:
            os._exit(0)
        executions.value += 1
        attempt(target, data, folder, slow_seconds)

    signal.signal(signal.SIGPROF, interrupt)
    with (folder / "libfuzzer.log").open("a") as log:
        os.dup2(log.fileno(), sys.stderr.fileno())
    flags = [f"-max_len={target.longest}", f"-rss_limit_mb={MOST_MEMORY_MB}", f"-artifact_prefix={folder}/"]
    atheris.Setup(["fuzz", *flags, "-timeout=600", "-len_control=20", str(folder / "corpus")], run_one)
    atheris.Fuzz()


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_target(target: Target, folder: Path, seconds: float, slow_seconds: float) -> tuple[int, float]:
    """The number of executions, and their CPU time. A child that dies, as for lack of memory, is replaced."""
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in target.seeds:
        (corpus / hashlib.sha256(seed).hexdigest()).write_bytes(seed)
    forking = multiprocessing.get_context("fork")
    executions, start = forking.RawValue(c_longlong, 0), children_cpu_seconds()
    while (left := seconds - (children_cpu_seconds() - start)) > 0:
        before = executions.value
        child = forking.Process(target=fuzz, args=(target, folder, left, slow_seconds, executions))
        child.start()
        child.join()
        if child.exitcode == 0:
            break
        if executions.value == before:
            sys.exit(f"The fuzzer did not start. See {folder / 'libfuzzer.log'}.")
    return executions.value, children_cpu_seconds() - start


def findings_in(folder: Path) -> list[Path]:
    """Ours, and those that libFuzzer wrote as it died."""
    return sorted(path for path in folder.iterdir() if path.is_file() and not path.suffix)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=3, help="of CPU time, in all")
    parser.add_argument("--only", nargs="+", metavar="TARGET")
    parser.add_argument("--out", type=Path, help="for findings and inputs; a later run goes on from those inputs")
    parser.add_argument("--slow", type=float, default=2, help="the CPU seconds above which one input is slow")
    parser.add_argument("--replay", type=Path, help="run one finding again")
    options = parser.parse_args()
    targets = all_targets()
    if options.replay:
        start = time.process_time()
        with suppress(InputError):
            targets[options.replay.resolve().parent.name].parse(options.replay.read_bytes())
        print(f"No crash, in {time.process_time() - start:.2f} s of CPU time.")
        return
    if unknown := set(options.only or ()) - targets.keys():
        parser.error(f"there is no target {', '.join(sorted(unknown))}. They are {', '.join(targets)}.")
    out = (options.out or Path(tempfile.mkdtemp(prefix="baranov-fuzz-"))).resolve()
    if out.is_relative_to(ROOT):
        parser.error("--out must lie outside the repository.")
    chosen = {name: targets[name] for name in options.only or targets}
    instrument_parsers()
    findings = []
    print(f"{'target':<18}{'executions':>12}{'CPU s':>8}{'findings':>10}", flush=True)
    for name, target in chosen.items():
        seconds = 60 * options.minutes * target.share / sum(other.share for other in chosen.values())
        executions, spent = run_target(target, out / name, seconds, options.slow)
        findings += findings_in(out / name)
        print(f"{name:<18}{executions:>12,}{spent:>8.0f}{len(findings_in(out / name)):>10}", flush=True)
    print(f"{len(findings)} findings in {out}", *findings, sep="\n")
    sys.exit(1 if findings else 0)


if __name__ == "__main__":
    main()
