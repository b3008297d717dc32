import textwrap
from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from simulations.analyses import NAMES, get_analysis
from simulations.settings import Setting


class Command(base.Command):
    help = "Lists the analyses, or one's settings with their defaults."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", nargs="?", metavar="NAME")

    def handle(self, *args: Any, **options: Any) -> None:
        if not options["name"]:
            self.write_table(["analysis", "what it gives"], [[name, get_analysis(name).summary] for name in NAMES])
            return
        analysis = get_analysis(options["name"])
        self.stdout.write(f"{analysis.name}: {analysis.summary}\nNeeds: {analysis.needs}\n\nSettings (--set KEY=VALUE)")
        for setting in analysis.settings:
            line = f"  {setting.name}={setting.show(setting.default)}"
            if allowed := _allowed_values(setting):
                line += f"  [{allowed}]"
            self.stdout.write(line)
            self.stdout.write(textwrap.indent(textwrap.fill(f"{setting.label}. {setting.help}", 100), " " * 6))
            if setting.aliases:
                self.stdout.write(f"      Also accepted as {', '.join(setting.aliases)}.")
        self.stdout.write("\nPoints")
        for name, meaning in analysis.points.items():
            self.stdout.write(f"  {name}: {meaning}")


def _allowed_values(setting: Setting) -> str:
    if setting.choices:
        return ", ".join(setting.choices)
    if setting.minimum is None or setting.maximum is None:
        return ""
    return f"{setting.minimum:.12g} to {setting.maximum:.12g}"
