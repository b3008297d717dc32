"""What must hold of the runs after any fault."""

from django.db.models import F

from assessments.models import Lineage, ReferencePoint, Report, Run, State


def assert_nothing_lost_or_doubled():
    # Versions first: a run may finish while this looks, and must then only add to what was seen.
    for lineage in Lineage.objects.select_related("latest"):
        finished = lineage.runs.filter(state=State.FINISHED, version__lte=lineage.versions).order_by("pk")
        assert list(finished.values_list("version", flat=True)) == list(range(1, lineage.versions + 1))
        assert lineage.latest == finished.last()
    finished = Run.objects.filter(state=State.FINISHED)
    assert not finished.filter(version__gt=F("lineage__versions"))
    assert not finished.filter(report=None) and not finished.filter(points=None)
    assert not ReferencePoint.objects.exclude(run__state=State.FINISHED)
    assert not Report.objects.exclude(run__state=State.FINISHED)
    assert not Run.objects.filter(state__in=[State.FAILED, State.CANCELLED], message="")
