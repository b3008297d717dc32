"""The status under an assessment's own method: F over several years, and the Northeast's adjustment for rho."""

from pytest import approx

from assessments.readers import Source
from assessments.records.importing import ImportRequest, import_assessment
from assessments.records.status import read_for_status, status_of
from simulations.data.kinds import mohns_rho, status_method
from simulations.data.kinds.status_method import StatusMethod
from simulations.data.tables import Series
from tests.assessments.readers.formats.small_bam import fit, rdat


def test_a_major_retrospective_pattern_is_told_of_and_counts_only_where_the_method_says_so(db):
    parts = fit(step=0.1)
    ssb, f = parts["t.series"]["SSB"][-1], parts["t.series"]["F.full"][-1]
    files = [Source(name, text.encode()) for name, text in rdat(parts).items()]
    assessment = import_assessment(files, ImportRequest(stock="s")).saved
    sources = read_for_status([assessment])[assessment.pk]

    def status(rho_of_ssb, adjusts):
        # A 95% interval of exp(±0.392) is a 90% interval of exp(±0.329), which a rho above 0.39 leaves.
        inputs = sources.inputs.with_input("status_method", status_method.as_input(StatusMethod(1, adjusts)))
        rhos = mohns_rho.KIND.table([("ssb", 7, 0, rho_of_ssb), ("fbar", 7, 0, -0.2)])
        inputs = inputs.with_input("mohns_rho", rhos)
        inputs.series.update(ssb_lower=Series.of([2020], [ssb / 1.48]), ssb_upper=Series.of([2020], [ssb * 1.48]))
        return status_of(assessment, sources._replace(inputs=inputs))

    def judged(status):
        return status.biomass.now.value, status.fishing.now.value, len(status.biomass.caveats)

    assert judged(status(0.42, adjusts=True)) == approx((ssb / 1.42, f / 0.8, 1), rel=1e-5)
    assert judged(status(0.36, adjusts=True)) == approx((ssb, f, 1), rel=1e-5)
    assert judged(status(0.42, adjusts=False)) == approx((ssb, f, 1), rel=1e-5)
    assert judged(status(0.36, adjusts=False)) == approx((ssb, f, 0), rel=1e-5)
