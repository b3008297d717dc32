"""The demo stocks."""

from django.db import transaction

from assessments.jobs.queue import queue_run
from assessments.jobs.waiting import wait_for
from assessments.models import Run, Stock, acting
from assessments.readers import sources_at
from assessments.records.importing import Request, import_assessment
from assessments.site.home import bundled
from simulations.errors import InputError


def load_demo(wait: bool = True) -> list[str]:
    """Import the demo stocks that are not here, with their first per-recruit results. Those that are stay as edited."""
    loaded, runs = [], []
    for folder in sorted({path.parents[1] for path in bundled("fixtures").glob("*/*/assessment.toml")}):
        if Stock.history.filter(code=folder.name).exists():
            continue
        with transaction.atomic(), acting("demo"):
            for bundle in sorted(path.parent for path in folder.glob("*/assessment.toml")):
                outcome = import_assessment(sources_at([bundle]), Request())
                if outcome.saved is None:
                    raise InputError("\n".join(outcome.errors))
                if outcome.saved.age_tables.filter(quantity="f").exists():
                    runs.append(queue_run(outcome.saved, "per-recruit", reason="Demo").run.pk)
        loaded.append(folder.name)
    if wait:
        wait_for(Run.objects.filter(pk__in=runs))
    return loaded
