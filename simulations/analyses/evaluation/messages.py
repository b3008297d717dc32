"""What an evaluation says in words: its answer, and its warnings."""

from collections.abc import Iterator

from simulations.analyses.evaluation.assessment_error import USUAL_SIGMA
from simulations.analyses.evaluation.findings import ACCEPTED_RISK, NEAR_BEST, Findings, Outcome, verdict_on
from simulations.analyses.evaluation.inputs import POINTS_ON_BLIM
from simulations.analyses.evaluation.statistics import periods_of
from simulations.data.tables import span
from simulations.doubts import Doubt, caution, serious
from simulations.numerics.percentiles import MonteCarloEstimate
from simulations.results import tonnes

RULE_POINTS = ["Ftarget", "Btrigger"]
SHORTCUT = (
    "This is a shortcut evaluation: it adds error to the true stock, and does not refit the assessment each year. It "
    "can compare rules, but it cannot prove that a rule is precautionary. On North Sea cod it understated the risk "
    "that a full evaluation found."
)
_VERDICTS = {"passes": "is precautionary", "borderline": "is borderline", "fails": "is not precautionary"}
_FEW_PATHS = 5000
# Errors from a retrospective analysis alone are usually below this, and real revisions above it.
_SMALL_SIGMA = 0.15
# The median SSB is doubted at this multiple of the highest seen.
_BEYOND_SEEN_FACTOR = 2.0
# In percent of the long term's years and paths.
_OFTEN_AT_CEILING = 5.0


def risk_text(risk: MonteCarloEstimate) -> str:
    return f"{risk.value:.1f}% ± {risk.error:.1f}"


def long_term(findings: Findings) -> str:
    years = findings.setup.years
    return span(years[periods_of(len(years))[-1].start :])


def answer(findings: Findings) -> str:
    scan, setup = findings.scan, findings.setup
    sentences = []

    def judged(subject: str, outcome: Outcome) -> str:
        return (
            f"{subject} ({outcome.rule.label}) {_VERDICTS[outcome.verdict]}: its highest yearly risk of an SSB below "
            f"{setup.blim_name} in {long_term(findings)} is {risk_text(outcome.risk)}, and {ACCEPTED_RISK:g}% is "
            f"accepted. Its median catch is {tonnes(outcome.catch.value)}."
        )

    own_name = "The rule in force" if setup.grid.is_own_in_force else "The rule as typed"
    if scan.is_one_rule and scan.chosen is not None and scan.chosen is not scan.own:
        sentences.append(judged("This rule", scan.chosen))
    if scan.own is not None:
        sentences.append(judged(own_name, scan.own))
    elif not scan.is_one_rule:
        sentences.append("No rule is in force, as no F target is adopted.")
    if not scan.is_one_rule:
        sentences += _about_the_best(findings)
    if findings.scenarios:
        outcomes = [by_rule[0] for by_rule in findings.scenarios.values()]
        failing = sum(outcome.verdict == "fails" for outcome in outcomes)
        sentences.append(f"The rule with {outcomes[0].rule.label} fails in {failing} of the {len(outcomes)} scenarios.")
    return " ".join(
        [
            *sentences,
            "A shortcut evaluation like this one can compare rules, but it cannot prove that a rule is precautionary.",
        ]
    )


def _about_the_best(findings: Findings) -> Iterator[str]:
    scan = findings.scan
    best, count = scan.best, len(scan.candidates)
    if best is None:
        yield f"None of the {count} rules passes."
        if not scan.no_fishing.is_accepted:
            yield f"Even without fishing, the risk is {risk_text(scan.no_fishing.risk)}."
        return
    passing = sum(outcome.is_accepted for outcome in scan.candidates)
    yield (
        f"Of the {count} rules, {passing} pass{'es' if passing == 1 else ''}. The highest catch, "
        f"{tonnes(best.catch.value)}, comes from {best.rule.label}, at a risk of {risk_text(best.risk)}."
    )
    if best.verdict == "borderline":
        clear = scan.best_clear
        yield (
            "That risk is borderline."
            if clear is None
            else (f"That risk is borderline; {clear.rule.label} passes clearly, with {tonnes(clear.catch.value)}.")
        )
    if (others := len(scan.near_best) - 1) > 0:
        yield f"{others} other{' gives' if others == 1 else 's give'} at least {NEAR_BEST:.0%} of the highest catch."


def evaluation_doubts(findings: Findings) -> Iterator[Doubt]:
    setup = findings.setup
    stock, values = setup.stock, setup.values
    yield from (*stock.assumptions.doubts, *values.doubts, *stock.pairs.warnings)
    yield from (*stock.start.doubts, *stock.recruitment.doubts)
    if not values.blim_is_official:
        problem = (
            f"Risk is measured against a Blim of {tonnes(setup.blim)}, which was estimated from the data and has not "
            "been adopted."
        )
        yield caution("blim-not-adopted", problem, "Adopt a Blim, or enter one in `blim`.", POINTS_ON_BLIM)
    if setup.settings.random.paths < _FEW_PATHS:
        problem = (
            f"With fewer than {_FEW_PATHS:,} paths, the highest of ten yearly risks is imprecise, and tends to be "
            "overestimated."
        )
        yield caution("few-paths", problem, "Use 10,000.", POINTS_ON_BLIM)
    yield from _error_doubts(findings)
    unfished = findings.scan.no_fishing.risk
    if unfished.value - 2 * unfished.error > max(1, min(each.risk.value for each in findings.scan.candidates)):
        problem = (
            "The risk is higher without fishing than under some rules. That comes from recruitment curves on which a "
            "large stock gives few recruits, far beyond the observed SSB."
        )
        yield caution("dome-raises-risk", problem, "Compare with a run that has `models=segmented`.", POINTS_ON_BLIM)
    if findings.scan.chosen is not None:
        yield from _chosen_rule_doubts(findings, findings.leading[0].outcome)


def _error_doubts(findings: Findings) -> Iterator[Doubt]:
    setup = findings.setup
    given, evidence = setup.settings.loop.observation_sigma, setup.evidence
    if given is None and not evidence.revisions:
        problem = (
            "There are no earlier assessments from which to estimate this stock’s assessment error, so sigma has the "
            f"default value of {USUAL_SIGMA}."
        )
        remedy = "Import earlier assessments, or enter their last SSB as earlier estimates of SSB."
        yield caution("error-assumed", problem, remedy, POINTS_ON_BLIM)
    if given is not None and given < _SMALL_SIGMA and not setup.settings.loop.f_error_sigma:
        problem = (
            f"A sigma of {given:g} is as small as the values from retrospective analyses. With such a sigma, a "
            "shortcut evaluation passed 41 of 70 rules for North Sea cod that fail a full evaluation."
        )
        yield caution("error-small", problem, "Leave observation_sigma blank, or run the scenarios.", POINTS_ON_BLIM)
    if evidence.in_other_units:
        years = span([revision.assessment_year for revision in evidence.in_other_units])
        problem = (
            f"The SSB of the assessment of {years} differs too much from the current assessment to be on the same "
            "scale, so it is left out."
        )
        yield caution("past-ssb-scale", problem, "Check its units.")


def _chosen_rule_doubts(findings: Findings, chosen: Outcome) -> Iterator[Doubt]:
    setup, label = findings.setup, chosen.rule.label
    if chosen.verdict == "fails":
        problem = f"{label} is not precautionary: its risk is {risk_text(chosen.risk)}."
        yield serious("rule-fails", problem, "Choose a rule that passes.", RULE_POINTS)
    elif chosen.verdict == "borderline":
        problem = (
            f"The risk of {label}, {risk_text(chosen.risk)}, is too near {ACCEPTED_RISK:g}% to decide whether the "
            "rule passes."
        )
        yield caution("risk-borderline", problem, "Use more paths, or choose a rule that passes clearly.", RULE_POINTS)
    earlier = range(periods_of(len(setup.years))[-1].start)
    if chosen.is_accepted and verdict_on(risk := chosen.risk_in(earlier)) == "fails":
        when = span(setup.years[: earlier.stop])
        problem = f"Under {label}, the risk reaches {risk.value:.0f}% before the long term, in {when}."
        yield caution("early-risk", problem, "See the risk by year, and the row for no fishing.", RULE_POINTS)
    targets = sorted({outcome.rule.target or 0 for outcome in findings.scan.cells})
    if not findings.scan.is_one_rule and len(targets) > 1 and chosen.rule.target in (targets[0], targets[-1]):
        side = "lowest" if chosen.rule.target == targets[0] else "highest"
        problem = f"The best rule has the {side} target of the grid, so a better one may lie beyond it."
        yield caution("best-at-edge", problem, "Use a wider range of F targets.", RULE_POINTS)
    if (share := chosen.summary.estimate("at_ceiling").value) > _OFTEN_AT_CEILING:
        problem = f"Under {label}, the fleet cannot take the catch in {share:.0f}% of the years in the long term."
        yield caution(
            "catch-not-taken", problem, "Check the limits on catch change, and the assessment error.", RULE_POINTS
        )
    seen, ssb = setup.stock.pairs.all_ssb.values, chosen.summary.estimate("ssb").value
    if len(seen) >= 5 and ssb > _BEYOND_SEEN_FACTOR * seen.max():
        problem = (
            f"Under {label}, median SSB reaches {ssb / seen.max():.1f} times the highest observed SSB. There are no "
            "data on recruitment or growth at that stock size."
        )
        yield caution("beyond-the-data", problem, "Compare with a run that has `models=segmented`.", POINTS_ON_BLIM)
