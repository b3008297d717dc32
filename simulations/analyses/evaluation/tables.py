"""The tables of an evaluation: the leading rules, the scenarios, the evidence on error, and the assumptions."""

from collections.abc import Iterator, Sequence

from simulations.analyses.evaluation.assessment_error import USUAL_SIGMA, YEARS_TO_SETTLE
from simulations.analyses.evaluation.findings import ACCEPTED_RISK, NEAR_BEST, Findings, Outcome, Verdict, verdict_on
from simulations.analyses.evaluation.inputs import EvaluationSetup
from simulations.analyses.evaluation.messages import long_term
from simulations.analyses.evaluation.statistics import periods_of
from simulations.data.tables import span
from simulations.dynamics.assumption_rows import AssumptionRow
from simulations.dynamics.assumption_tables import assumptions_table, at_age_table
from simulations.numerics.percentiles import MonteCarloEstimate
from simulations.random_paths.model import random_stock_rows
from simulations.results import Table, Tone

LEADING = "leading_rules"
SCENARIOS = "scenarios"
_TONES: dict[Verdict, Tone] = {"passes": "good", "borderline": "warn", "fails": "bad"}
_ERRORS = "± is one Monte Carlo standard error."
_ASSUMED_FISHING = {"status-quo": "F status quo", "tac": "Its TAC", "true-f": "Its true F"}
_MOST_NEAR_BEST = 30


def tables(findings: Findings) -> list[Table]:
    setup, scan = findings.setup, findings.scan
    shown = [_leading_table(findings)]
    if findings.scenarios:
        shown.append(_scenario_table(findings))
    if len(scan.near_best) > 1:
        shown.append(_near_best_table(findings))
    shown.append(_period_table(findings))
    if setup.evidence.revisions:
        shown.append(_evidence_table(setup))
    return [*shown, assumptions_table(_assumption_rows(findings)), at_age_table(setup.stock.assumptions)]


def _tonnes(estimate: MonteCarloEstimate) -> str:
    digits = 0 if abs(estimate.value) >= 100 or estimate.error >= 5 or not estimate.value else 2
    return f"{estimate.value:,.{digits}f} ± {estimate.error:,.{digits}f}"


def _percent(estimate: MonteCarloEstimate) -> str:
    return f"{estimate.value:.1f} ± {estimate.error:.1f}"


def _long_term_table(
    title: str, key: str, first: Sequence[str], rows: Sequence[tuple[Sequence[str], Outcome]], caption: str
) -> Table:
    """Each row has the cells of the `first` columns, and then its rule's figures in the long term."""
    columns = [*first, "Verdict", "Risk (%)", "Catch (t)", "SSB (t)", "Yearly change in catch (%)"]
    cells = [
        [
            *labels,
            outcome.verdict.capitalize(),
            _percent(outcome.risk),
            _tonnes(outcome.catch),
            _tonnes(outcome.summary.estimate("ssb")),
            _percent(outcome.summary.estimate("change")),
        ]
        for labels, outcome in rows
    ]
    blank: Tone = ""
    tones = [[_TONES[outcome.verdict] if name == "Verdict" else blank for name in columns] for _, outcome in rows]
    return Table(title, columns, cells, caption, key, tones=tones)


def _leading_table(findings: Findings) -> Table:
    rows = [((reason, outcome.rule.label), outcome) for reason, outcome in findings.leading]
    rows.append((("For comparison", "No fishing"), findings.scan.no_fishing))
    caption = (
        "Values are medians over paths and years. Risk is the highest yearly share of paths below "
        f"{findings.setup.blim_name}, and a rule passes if it is at most {ACCEPTED_RISK:g}%. {_ERRORS}"
    )
    return _long_term_table(
        f"The best rules in {long_term(findings)}", LEADING, ("Why it is listed", "Rule"), rows, caption
    )


def _scenario_table(findings: Findings) -> Table:
    worlds = {"As in this run": [outcome for _, outcome in findings.leading], **findings.scenarios}
    rows = [
        ((by_rule[position].rule.label, name), by_rule[position])
        for position in range(len(findings.leading))
        for name, by_rule in worlds.items()
    ]
    caption = f"The rules stay as they are, and the true stock or the errors change. {_ERRORS}"
    return _long_term_table(f"The scenarios in {long_term(findings)}", SCENARIOS, ("Rule", "Scenario"), rows, caption)


def _near_best_table(findings: Findings) -> Table:
    near = findings.scan.near_best
    caption = f"The rules that pass with at least {NEAR_BEST:.0%} of the highest catch."
    if len(near) > _MOST_NEAR_BEST:
        caption += f" These are the first {_MOST_NEAR_BEST} of {len(near)}; the grid’s CSV has all."
    rows = [((outcome.rule.label,), outcome) for outcome in near[:_MOST_NEAR_BEST]]
    return _long_term_table("Rules that give nearly the highest catch", "near_best", ("Rule",), rows, caption)


def _period_table(findings: Findings) -> Table:
    years, periods = findings.setup.years, periods_of(len(findings.setup.years))
    has_limits = any(outcome.rule.steps.limits for _, outcome in findings.leading)
    rows, tones = [], []
    for position, (_, outcome) in enumerate(findings.leading):
        for number, period in enumerate(periods):
            risk, figure = outcome.risk_in(period), lambda name, n=number, s=outcome.summary: s.estimate(name, n)
            fbar = figure("fbar")
            row = {
                "Rule": outcome.rule.label,
                "Years": span(years[period.start : period.stop]),
                "Risk 3 (%)": _percent(risk),
                "Risk 1 (%)": _percent(figure("mean_risk")),
                "Risk 2 (%)": _percent(figure("risk_once")),
                "Catch (t)": _tonnes(figure("catch")),
                "Difference from the first rule (t)": _tonnes(figure("catch_difference")) if position else None,
                "SSB (t)": _tonnes(figure("ssb")),
                "Fbar": f"{fbar.value:.3f} ± {fbar.error:.3f}",
                "Change in TAC (%)": _percent(figure("tac_change")),
            }
            if has_limits:
                row["Years at the limit (%)"] = _percent(figure("limited"))
            if len(findings.leading) == 1:
                del row["Difference from the first rule (t)"]
            rows.append(row)
            blank: Tone = ""
            tones.append([_TONES[verdict_on(risk)] if name == "Risk 3 (%)" else blank for name in row])
    caption = (
        "Risk 3 is the highest yearly risk, risk 1 the mean, and risk 2 the share of paths that fall below at least "
        "once. Every rule is simulated on the same paths, so the difference between two catches is more precise than "
        f"either catch. {_ERRORS}"
    )
    return Table(
        "The best rules by period",
        list(rows[0]),
        [list(row.values()) for row in rows],
        caption,
        "by_period",
        tones=tones,
    )


def _evidence_table(setup: EvaluationSetup) -> Table:
    evidence = setup.evidence
    rows = [
        (each.assessment_year, each.year, round(each.then), round(each.now), each.error) for each in evidence.revisions
    ]
    caption = (
        f"Years less than {YEARS_TO_SETTLE} before the last are left out. With the default value of {USUAL_SIGMA} "
        f"counted as five more assessments, these give a sigma of {evidence.sigma:.2f}. Their mean, "
        f"{evidence.bias:+.2f}, is run as a scenario, since a short history can be misleading."
    )
    columns = ("Assessment of", "Its last year", "SSB then (t)", "SSB of that year now (t)", "ln(then / now)")
    return Table("How earlier assessments were revised", columns, rows, caption, "revisions", whole_tonnes=(2, 3))


def _assumption_rows(findings: Findings) -> Iterator[AssumptionRow]:
    setup = findings.setup
    stock, settings, grid = setup.stock, setup.settings, setup.grid
    yield from stock.assumptions.start_rows
    yield from random_stock_rows(stock.start, stock.recruitment, findings.recruitment, stock.periods, settings.random)
    if stock.biology is not None:
        yield AssumptionRow("Biology and selectivity", "Drawn each year", "From the years that are averaged")
    if stock.survival_sigma[1:].any():
        sigmas = ", ".join(dict.fromkeys(f"{sigma:.3g}" for sigma in stock.survival_sigma[1:]))
        yield AssumptionRow(
            "Sigma of survival", sigmas, "Given" if settings.run.survival_sigma else "The SAM fit’s own"
        )
    yield from setup.values.rows

    example = findings.leading[0].outcome.rule
    yield AssumptionRow("Rule", grid.kind, f"For a forecast, {example.label} is typed as “{example.typed}”")
    if example.steps.blim:
        yield AssumptionRow(f"If next year’s SSB is below {setup.blim_name}", "F is reduced", "As in the forecast")
    if limits := example.steps.limits:
        scope = (
            "Also applied when SSB is below the trigger"
            if limits.also_below_trigger
            else "Not applied when SSB is below the trigger"
        )
        yield AssumptionRow("Limit on catch change", limits.text, scope)
    if grid.left_out:
        yield AssumptionRow("Pairs left out", str(grid.left_out), "Their trigger is too low for this rule")
    yield from _loop_rows(setup)
    yield AssumptionRow("Paths", f"{settings.random.paths:,}", f"Seed {settings.random.seed}")


def _loop_rows(setup: EvaluationSetup) -> Iterator[AssumptionRow]:
    stock, loop, count = setup.stock, setup.settings.loop, len(setup.evidence.revisions)
    source = (
        f"From {count} earlier assessment{'' if count == 1 else 's'}, below"
        if count
        else "A typical value for US stocks"
    )
    if loop.observation_sigma is not None:
        source = "Given"
    basis = f"{source}. It is in {'the SSB read' if loop.error_on == 'ssb' else 'all numbers'}"
    basis += f", with an autocorrelation of {loop.observation_rho:g}"
    basis += f" and a bias of {loop.observation_bias:+g}" if loop.observation_bias else ""
    yield AssumptionRow("Assessment error", f"Sigma {setup.observation_sigma:.2g}", basis)
    if loop.f_error_sigma:
        yield AssumptionRow("Error in F", f"Sigma {loop.f_error_sigma:g}", f"Autocorrelation {loop.f_error_rho:g}")
    yield AssumptionRow(
        "Lag (years)", str(stock.lag), "Years from the stock numbers that are used to the year of the catch"
    )
    if stock.lag and setup.settings.assumptions.intermediate_years:
        yield AssumptionRow(
            "Intermediate year in the simulated forecast",
            _ASSUMED_FISHING[stock.assumed_fishing],
            "As the forecast assumes it",
        )
    if stock.lag:
        recruits = "The curve’s" if loop.assumed_recruits == "curve" else "As in the forecast"
        yield AssumptionRow(
            "Recruits in the simulated forecast", recruits, "For the years after the simulated assessment’s data"
        )
    if loop.banking:
        yield AssumptionRow(
            "Banking and borrowing", f"{loop.banking:g}%", "In alternate years, but not when SSB is below the trigger"
        )
    if loop.overshoot:
        yield AssumptionRow("Overshoot", f"{loop.overshoot:+g}%", "Of every year’s TAC")
