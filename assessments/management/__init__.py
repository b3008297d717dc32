"""The command line. Dask's workers import this module when they start, so it loads nothing by itself."""

import gc
import io
import os
import sys

HELP = """\
Usage: baranov COMMAND [OPTIONS]    (in a checkout: python manage.py COMMAND)

{commands}

`baranov COMMAND --help` gives a command's options. Django's own commands, such as changepassword, work too.
"""


def write_utf8() -> None:
    """Make the output the same on every system.

    Redirected output on Windows would be in a code page that cannot hold every name, and each line break within a
    cell of CSV would gain a carriage return. A file's name may not be valid Unicode, and is then shown with escapes.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "assessments.site.settings")
    # Importing makes many objects that last, and the garbage collector would walk them again and again.
    gc.disable()
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line, find_commands, load_command_class

    write_utf8()
    try:
        django.setup()
    except (ImproperlyConfigured, ValueError) as error:
        sys.exit(f"Error: {error}")
    if sys.argv[1:] in ([], ["help"], ["--help"], ["-h"]):
        lines = [
            f"  {name:19}{load_command_class('assessments', name).help}" for name in sorted(find_commands(__path__[0]))
        ]
        print(HELP.format(commands="\n".join(lines)), end="")
    elif sys.argv[1:] == ["--version"]:
        from simulations.engine import engine_version

        print(engine_version())
    else:
        if sys.argv[1] in find_commands(__path__[0]):
            load_command_class("assessments", sys.argv[1])
        gc.freeze()
        gc.enable()
        execute_from_command_line()
