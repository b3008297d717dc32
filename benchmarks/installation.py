"""A scratch installation for the server's benchmarks, with Django set up on it in this process too."""

import argparse
import http.client
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any
from urllib.parse import urlencode, urlsplit

import django

from tests.processes import ROOT, Installation, scratch_postgres, until


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--postgres", metavar="URL", help="make a scratch database on this server, instead of SQLite")
    parser.add_argument("--quick", action="store_true", help="small sizes, only to see that it runs")
    return parser


@contextmanager
def scratch(postgres: str | None, **variables: Any) -> Iterator[Installation]:
    with ExitStack() as stack:
        if postgres:
            variables["database_url"] = stack.enter_context(scratch_postgres(postgres))
        installation = stack.enter_context(
            Installation(stack.enter_context(tempfile.TemporaryDirectory()), **variables)
        )
        installation.run("migrate")
        os.environ.clear()
        os.environ.update(installation.environment, DJANGO_SETTINGS_MODULE="assessments.site.settings")
        django.setup()
        yield installation


def copies_of_simulated_cod(count: int, prefix: str) -> list[int]:
    """Assessments of 45 years by 10 ages, each of its own stock and with its own M, written in bulk."""
    from assessments.models import AgeTable, Assessment, Stock
    from assessments.readers import read, sources_at

    contents = read(sources_at([ROOT / "fixtures" / "simulated-cod" / "2026"])).contents
    data = {name: table.to_json() for name, table in contents.tables.items()}
    stocks = Stock.objects.bulk_create(Stock(code=f"{prefix}{n}", name=f"Stock {n}") for n in range(count))
    made = Assessment.objects.bulk_create(Assessment(stock=s, year=2026, fbar_min=3, fbar_max=7) for s in stocks)
    for each in made:
        m = data["m"] | {"values": (contents.tables["m"].values + each.pk * 1e-6).round(6).tolist()}
        AgeTable.objects.bulk_create(
            AgeTable(assessment=each, quantity=q, data=d) for q, d in (data | {"m": m}).items()
        )
    return [each.pk for each in made]


def warm_server(installation: Installation) -> Any:
    """A server whose workers have compiled their kernels."""
    from assessments.jobs.queue import obstacle

    server = installation.serve()
    until(lambda: not obstacle())
    until(lambda: sum(worker.cpu_percent(1) for worker in server.dask_workers()) < 4, 300, "the workers to warm up")
    return server


class Browser:
    """A logged-in user's requests, over one real connection."""

    def __init__(self, url: str, name: str = "user") -> None:
        from django.contrib.auth.models import User
        from django.test import Client

        client = Client()
        user, _ = User.objects.get_or_create(username=name, is_superuser=True)
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        token = "t" * 32
        self.headers = {
            "Cookie": f"sessionid={client.cookies['sessionid'].value}; csrftoken={token}",
            "X-CSRFToken": token,
        }
        self.connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=300)

    def open(self, path: str, form: Mapping[str, Any] | None = None) -> http.client.HTTPResponse:
        headers = self.headers | {"Content-Type": "application/x-www-form-urlencoded"}
        self.connection.request("GET" if form is None else "POST", path, form and urlencode(form, doseq=True), headers)
        return self.connection.getresponse()

    def get(self, path: str) -> bytes:
        response = self.open(path)
        content = response.read()
        if response.status != 200:
            raise RuntimeError(f"{path} gave {response.status}")
        return content

    def post(self, path: str, form: Mapping[str, Any]) -> str:
        """Where the form leads."""
        response = self.open(path, form)
        response.read()
        return response.headers["Location"]


def percentile(values: Sequence[float], share: float) -> float:
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]


def megabytes(processes: Callable[[], list[Any]]) -> float:
    return sum(process.memory_info().rss for process in processes()) / 1e6
