"""The state of the server, the warehouse's file, and a user's API tokens."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from django import db, forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db.models import Count
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from assessments.admin.access import VIEW, page, show
from assessments.jobs.queue import obstacle
from assessments.models import ACTIVE, ApiToken, BatchItem, Heartbeat, Run, Step, Unsynced, WarehouseLink
from simulations.engine import engine_version


@login_not_required
@require_safe
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """For a monitor, which has no account: whether runs can be computed, and nothing else."""
    try:
        healthy = not obstacle()
    except db.Error:
        healthy = False
    if healthy:
        response = HttpResponse("ok\n", content_type="text/plain")
    else:
        response = HttpResponse("unavailable\n", content_type="text/plain", status=503)
    response._has_been_logged = True  # type: ignore[attr-defined]  # a monitor asks every few seconds
    return response


def _warehouse_file() -> Path | None:
    from assessments.warehouse.sync import warehouse_url

    if not settings.WAREHOUSE_URL.startswith("sqlite:"):
        return None
    path = Path(warehouse_url().database or "")
    return path if path.is_file() else None


@page()
def system(request: HttpRequest) -> HttpResponse:
    return show(
        request,
        "system",
        "System",
        obstacle=obstacle(),
        dispatchers=Heartbeat.alive(),
        queue=dict(Run.objects.filter(state__in=ACTIVE).values_list("state").annotate(Count("pk"))),
        in_batches=BatchItem.objects.filter(step=Step.WAITING).count(),
        backlog=Unsynced.objects.count(),
        link=WarehouseLink.objects.first(),
        warehouse_is_file=_warehouse_file() is not None,
        database=db.connection.display_name,
        engine=engine_version(),
    )


@page()
def warehouse(request: HttpRequest) -> FileResponse:
    if (path := _warehouse_file()) is None:
        raise Http404
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the response closes it)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy")
        # The live file alone may be torn, or lack what is still in its log.
        with closing(sqlite3.connect(path)) as live:
            live.execute("VACUUM INTO ?", [str(copy)])
        with copy.open("rb") as source:
            shutil.copyfileobj(source, file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename="warehouse.sqlite3", content_type="application/vnd.sqlite3")


class TokenForm(forms.Form):
    name = forms.CharField(label="What is it for?", max_length=100)


@page(post=VIEW)
def tokens(request: HttpRequest) -> HttpResponse:
    form = TokenForm(request.POST or None, label_suffix="")
    secret = ""
    if form.is_valid():
        name = form.cleaned_data["name"]
        # Reloading the page posts the same name again, and must not make a second token.
        if ApiToken.objects.filter(user=request.user.pk, name=name, revoked_at=None).exists():
            problem = f"You have a token “{name}” already. If you did not copy it, revoke it and make another."
            form.add_error("name", forms.ValidationError(problem, code="duplicate"))
        else:
            secret = ApiToken.issue(request.user, name)
            form = TokenForm(label_suffix="")
    user_tokens = ApiToken.objects.filter(user=request.user.pk).order_by("-pk")
    return show(request, "tokens", "API", form=form, secret=secret, tokens=user_tokens)


@page(get=None, post=VIEW)
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    token = get_object_or_404(ApiToken, pk=pk, user=request.user.pk)
    token.revoked_at = token.revoked_at or timezone.now()
    token.save()
    messages.success(request, f"Revoked “{token.name}”.")
    return redirect("tokens")
