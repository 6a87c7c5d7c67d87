import numpy as np
import pandas as pd
import pytest

import volbook
from volbook.papers.dynamic_copula import PAPER, numbers
from volbook.papers.dynamic_copula import claims as paper
from volbook.replication.published import published_numbers

NEUTRAL = paper.Evidence((0.01, 0.5), 6.0, 0.5, 0.0, 5.0, 6.2, 3.1, 0.07, 2, 1.0)


def verdicts(**by_frequency):
    found = {f.removeprefix("at_"): NEUTRAL._replace(**x) for f, x in by_frequency.items()}
    return {finding.claim.name: finding.verdict for finding in paper.judge(found)}


@pytest.mark.parametrize(
    ("claim", "holds", "fails"),
    [
        ("stylised_facts", {"stylised_p": (0.01, 0.0)}, {"stylised_p": (0.2, 0.5)}),
        ("student_fits_best", {"student_gain": 2.1}, {"student_gain": -2.1}),
        ("correlation_moves", {"dynamic_gain": 11}, {"dynamic_gain": -1}),
        ("dynamics_thin_tails", {"dynamic_nu": 6.6}, {"dynamic_nu": 5.4}),
        ("correlation_breaks", {"p_value": 0.04}, {"p_value": 0.11}),
        ("breaks_beat_dynamics", {"break_gain": 4.1}, {"break_gain": -0.1}),
    ],
)
def test_each_verdict_can_be_reached(claim, holds, fails):
    found = [verdicts(at_1d=changes)[claim] for changes in (holds, {}, fails)]
    assert found == ["holds", "inconclusive", "fails"]


@pytest.mark.parametrize(("nu", "verdict"), [(4.5, "holds"), (5, "inconclusive"), (7.5, "fails")])
def test_tails_are_compared_between_the_extreme_frequencies(nu, verdict):
    assert (
        verdicts(at_1h={"nu": nu}, at_4h={"nu": 50}, at_1d={})["tails_thin_with_horizon"] == verdict
    )


def test_a_claim_without_its_input_does_not_apply():
    found = verdicts(at_1d={"breaks": 0})
    assert found["tails_thin_with_horizon"] == found["breaks_beat_dynamics"] == "not applicable"


def test_frequencies_vote_on_fit_but_the_lowest_decides_on_breaks():
    good, bad = {"student_gain": 9, "p_value": 0.0}, {"student_gain": -9, "p_value": 0.9}
    found = verdicts(at_1h=good, at_2h=good, at_1d=bad)
    assert (found["student_fits_best"], found["correlation_breaks"]) == ("holds", "fails")
    assert verdicts(at_1h=good, at_1d=bad)["student_fits_best"] == "inconclusive"


def test_every_exhibit_and_published_table_is_listed():
    expected = [f"Table {i}" for i in range(1, 14)] + [f"Figure {i}" for i in range(1, 9)]
    assert {exhibit.label for exhibit in PAPER.exhibits} == {*expected, "Section 4.2"}
    tables = {exhibit.table for exhibit in PAPER.exhibits} - {None}
    assert tables == set(published_numbers(PAPER.chapter)["table"])


def test_the_papers_rows_land_beside_the_right_series():
    margins = numbers.paper_by_side(numbers.MARGINS)
    assert margins.loc[[("1d", "first"), ("1d", "second")], "z_p"].tolist() == [0.1204, 0.5328]
    assert numbers.paper_by_side(numbers.RETURNS).loc[("2h", "second"), "sd"] == 0.9585


def test_the_errors_of_the_moments_are_those_of_normal_theory():
    n, rho = 40_000, 0.6
    draws = np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)
    row = numbers.describe_returns(
        {"1d": pd.DataFrame(draws, columns=["first", "second"])}, 2
    ).iloc[0]
    errors = row[["mean_se", "sd_se", "skewness_se", "kurtosis_se", "correlation_se"]] * np.sqrt(n)
    assert errors.tolist() == pytest.approx([1, 0.5**0.5, 6**0.5, 24**0.5, 1 - rho**2], rel=0.15)


@pytest.mark.slow
def test_the_mark_and_the_yen_break_when_the_paper_says(full_data, tmp_path, forked):
    span = {"start": "1986-04-27", "end": "1998-10-25"}
    run = volbook.run(
        "dynamic-copula", "msm-usddem", pair_with="msm-usdjpy", out=tmp_path, drift_paths=2, **span
    )
    assert set(run.scorecard["kind"]) == {"replication"}
    for name in {name for exhibit in PAPER.exhibits for name in exhibit.ours}:
        assert list(run.folder.glob(f"{name}.*")), name
    breaks = pd.read_csv(run.folder / "tables" / "change_points.csv", parse_dates=["date"])
    assert ",".join(breaks) == "frequency,date,statistic,n,p_value,rho_before,rho_after"
    assert breaks.loc[breaks["statistic"].idxmax(), "date"] == pd.Timestamp("1989-11-08")
    assert all((breaks["date"] - day).abs().min().days <= 31 for day in numbers.paper_breaks())
    compared = pd.read_csv(run.folder / "tables" / "comparison.csv", dtype={"table": str})
    assert set(compared["table"]) == set(published_numbers(PAPER.chapter)["table"])
    mixtures = compared[compared["row"].str.contains("clayton.*gumbel")]
    estimates = mixtures[mixtures["column"].isin(["theta1", "theta2", "theta3"])]
    assert len(estimates) == 6
    assert ((estimates["ours"] - estimates["paper"]).abs() < 2 * estimates["se"]).all()
