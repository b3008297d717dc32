import textwrap
from argparse import ArgumentParser
from typing import Any

from assessments.management import base
from simulations.analyses import NAMES, get_analysis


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
            bounded = setting.minimum is not None and setting.maximum is not None
            allowed = ", ".join(setting.choices) or (
                f"{setting.minimum:.12g} to {setting.maximum:.12g}" if bounded else ""
            )
            self.stdout.write(
                f"  {setting.name}={setting.show(setting.default)}" + (f"  [{allowed}]" if allowed else "")
            )
            self.stdout.write(textwrap.indent(textwrap.fill(f"{setting.label}. {setting.help}", 100), " " * 6))
            if setting.aliases:
                self.stdout.write(f"      Also accepted as {', '.join(setting.aliases)}.")
        self.stdout.write("\nPoints")
        for name, meaning in analysis.points.items():
            self.stdout.write(f"  {name}: {meaning}")
