import gc
import os
from contextlib import ExitStack
from importlib import import_module

import pytest
from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import connection
from django.test import Client

from assessments.jobs.cluster import Cluster
from assessments.jobs.dispatcher import Dispatcher
from assessments.models import ACTIVE, Assessment, BatchItem, Heartbeat, Run, Step
from tests.added_kinds import added_kinds
from tests.pages import preview_page
from tests.processes import Installation, scratch_postgres, until
from tests.records import demo_assessment


def pytest_itemcollected(item):
    if {"live", "fresh", "page"} & set(item.fixturenames):
        item.add_marker("servers")


def pytest_collection_finish():
    # Or the collector would walk every module and test again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def _own_files(request):
    if {"db", "transactional_db"} & set(request.fixturenames):
        folder = request.getfixturevalue("tmp_path")
        request.getfixturevalue("monkeypatch").setattr(
            settings, "WAREHOUSE_URL", f"sqlite:///{folder / 'warehouse.sqlite3'}"
        )


@pytest.fixture
def user_in(db):
    """Makes a user named after her group."""
    if not Group.objects.exists():  # an earlier test emptied the database
        import_module("assessments.migrations.0002_groups").make_groups(apps, None)

    def make(group):
        user, _ = User.objects.get_or_create(username=group, is_superuser=group == "superuser")
        user.groups.set(Group.objects.filter(name=group))
        return user

    return make


@pytest.fixture
def client_of(user_in):
    def make(group):
        client = Client(headers={"host": "localhost"})
        if group != "anonymous":
            client.force_login(user_in(group), "django.contrib.auth.backends.ModelBackend")
        return client

    return make


@pytest.fixture
def analyst(client_of):
    return client_of("analyst")


@pytest.fixture
def new_kinds(tmp_path):
    with added_kinds(tmp_path / "kinds"):
        yield


@pytest.fixture
def cod(db):
    return demo_assessment("cod-north-sea")


@pytest.fixture
def simulated(db):
    return demo_assessment("simulated-cod", 2026)


@pytest.fixture(scope="session")
def cluster():
    cluster = Cluster(workers=2, processes=False)
    until(lambda: cluster.threads)
    yield cluster
    cluster.close()


@pytest.fixture
def work(db, cluster):
    """Steps a dispatcher on a real cluster until nothing is left to do."""
    dispatcher = Dispatcher(cluster)

    def idle():
        dispatcher.step()
        return not Run.objects.filter(state__in=ACTIVE) and not BatchItem.objects.filter(step=Step.WAITING)

    def work(run=None):
        until(idle)
        Heartbeat.objects.all().delete()
        return run and Run.objects.get(pk=run.pk)

    return work


@pytest.fixture
def postgres():
    """Makes empty PostgreSQL databases."""
    if not (server := os.environ.get("BARANOV_TEST_POSTGRES")):
        pytest.skip("BARANOV_TEST_POSTGRES names no PostgreSQL server")
    with ExitStack() as stack:
        yield lambda: stack.enter_context(scratch_postgres(server))


@pytest.fixture
def fresh(tmp_path, request):
    """An installation that has never been started, on the kind of database under test."""
    variables = {"database_url": request.getfixturevalue("postgres")()} if settings.POSTGRES else {}
    if program := os.environ.get("BARANOV_TEST_PROGRAM"):  # an installed `baranov`, instead of the checkout
        variables["program"] = [program]
    with Installation(tmp_path / "fresh", **variables) as installation:
        yield installation


@pytest.fixture
def live(transactional_db, tmp_path):
    """An installation whose processes share the test's own database."""
    name = connection.settings_dict["NAME"]
    url = f"{settings.POSTGRES.rpartition('/')[0]}/{name}" if settings.POSTGRES else f"sqlite:///{name}"
    with Installation(tmp_path / "live", database_url=url, warehouse_url=settings.WAREHOUSE_URL) as installation:
        yield installation


@pytest.fixture
def colleague(client_of):
    """Someone else who may edit. Her name is administrator."""
    return client_of("administrator")


@pytest.fixture
def weighed(analyst):
    """A small assessment, with M and with weights in kg, that the analyst has imported."""
    preview_page(analyst, {"stock_wt": [1, 2, 3], "m": [0.2, 0.2, 0.2]}).press("Import")
    return Assessment.objects.get()
