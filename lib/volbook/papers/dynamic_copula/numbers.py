"""Our numbers and those of Dias and Embrechts (2004), in tables of the same shape."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from volbook._numeric import Floats
from volbook.copulas import Student
from volbook.copulas.change_points import Scan, Segmentation
from volbook.copulas.dynamic import DynamicFit
from volbook.evaluation.diagnostics import anderson_darling, arch_lm, jarque_bera, ljung_box
from volbook.measures.pairs import SIDES
from volbook.models.margins import MarginFit
from volbook.papers.dynamic_copula import CHAPTER
from volbook.papers.dynamic_copula.study import StaticFits, aic_error
from volbook.replication.claims import Finding
from volbook.replication.intervals import Estimate
from volbook.replication.published import compare, key_quantity, published

Margins = Mapping[str, Sequence[MarginFit]]

# Where each of our columns stands in the paper: its table, and its name there. {} is a currency.
RETURNS = {
    "mean": (1, "{}_mean"),
    "sd": (1, "{}_sd"),
    "skewness": (2, "{}_skewness"),
    "kurtosis": (2, "{}_excess_kurtosis"),
    "correlation": (2, "correlation"),
    "normal": (3, "{}_statistic"),
    "normal_p": (3, "{}_p"),
    "arch": (4, "{}_statistic"),
    "arch_p": (4, "{}_p"),
}
MARGINS = {
    "ar": (5, "{}_p1"),
    "ma": (5, "{}_q1"),
    "arch": (5, "{}_p2"),
    "garch": (5, "{}_q2"),
    "nu": (5, "{}_nu"),
    "nu_se": (5, "{}_nu_se"),
    "z_p": (6, "ljung_box_z_p"),
    "abs_z_p": (6, "ljung_box_abs_z_p"),
    "student_p": (6, "anderson_darling_p"),
    "correlation": (8, "correlation"),
}
# What the source of the prices must change: sums over the days, counts, and the returns' scale.
_LEVELS = (
    *("aic", "static_aic", "dynamic_aic", "aic_daily", "n", "n_daily"),
    *(f"{rate}_{name}" for rate in ("dem", "jpy") for name in ("sd", "statistic")),
)


class Results(NamedTuple):
    """Everything that the chapter estimates, by frequency."""

    summary: pd.DataFrame
    residual_tests: pd.DataFrame
    static: Mapping[str, StaticFits]
    dynamic: Mapping[str, DynamicFit]
    breaks: Mapping[str, Segmentation]
    margin_scans: Mapping[str, Sequence[Scan]]


def describe_returns(returns: Mapping[str, pd.DataFrame], lags: int) -> pd.DataFrame:
    """Tables 1 to 4, a row for each frequency and side. Errors treat returns as independent."""
    rows = {}
    for f, both in returns.items():
        for side in SIDES:
            x, n = both[side], len(both)
            z = ((x - x.mean()) / x.std(ddof=0)).to_numpy()
            skew, fourth = (z**3).mean(), (z**4).mean()
            values = [x.mean(), x.std(), skew, fourth - 3, both.corr().iloc[0, 1]]
            values += [*jarque_bera(x), *arch_lm(x, lags)]
            # How far each return moves each statistic.
            pulls = {
                "mean": x.to_numpy(),
                "sd": x.std() * z**2 / 2,
                "skewness": z**3 - 3 * z - 1.5 * skew * z**2,
                "kurtosis": z**4 - 4 * skew * z - 2 * fourth * z**2,
                "correlation": _correlation_pull(both.to_numpy().T),
            }
            pulls["normal"] = (
                n * (skew * pulls["skewness"] + (fourth - 3) * pulls["kurtosis"] / 4) / 3
            )
            errors = {f"{name}_se": pull.std() / np.sqrt(n) for name, pull in pulls.items()}
            rows[f, side] = {"n": n, **dict(zip(RETURNS, values, strict=True)), **errors}
    return pd.DataFrame.from_dict(rows, orient="index")


def describe_margins(margins: Margins, lags: int) -> pd.DataFrame:
    """Tables 5 to 8, a row for each frequency and side."""
    rows = {}
    for f, fits in margins.items():
        both = np.array([fit.residuals for fit in fits])
        for side, fit in zip(SIDES, fits, strict=True):
            z, orders = fit.residuals, fit.orders
            fitted = min(orders.ar + orders.ma, lags - 1)
            rows[f, side] = {
                **{name: getattr(orders, name) for name in ("ar", "ma", "arch", "garch")},
                "gamma": fit.parameters.get("gamma", np.nan),
                "gamma_se": fit.standard_errors.get("gamma", np.nan),
                "nu": fit.parameters["nu"],
                "nu_se": fit.standard_errors["nu"],
                "z_p": ljung_box(z, lags, fitted).p_value,
                "abs_z_p": ljung_box(np.abs(z), lags).p_value,
                "student_p": anderson_darling(fit.probabilities).p_value,
                "correlation": np.corrcoef(both)[0, 1],
                "correlation_se": _correlation_pull(both).std() / np.sqrt(len(z)),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def paper_by_side(layout: Mapping[str, tuple[int, str]]) -> pd.DataFrame:
    """The paper's numbers in the shape of ``describe_returns`` or ``describe_margins``."""
    sides = {
        side: pd.DataFrame(
            {
                ours: published(CHAPTER, table).get(column, np.nan)
                for ours, (table, column) in _places(layout, side).items()
            }
        )
        for side in SIDES
    }
    return pd.concat(sides).swaplevel()


def static_table(static: Mapping[str, StaticFits]) -> pd.DataFrame:
    """Tables 9 and 10 under their published labels. theta3 is the weight of the first part."""
    rows = {}
    for f, found in static.items():
        for name, fit in found.fits.items():
            row = {"aic": fit.aic, "aic_se": found.aic_se[name]}
            for key, value in fit.copula.parameters.items():
                label = "theta" if len(fit.se) == 1 else key.replace("weight", "theta3")
                row |= {label: 1 - value if key == "weight" else value, f"{label}_se": fit.se[key]}
            rows[f"{f}:{name}"] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def dynamic_table(
    static: Mapping[str, StaticFits], dynamic: Mapping[str, DynamicFit]
) -> pd.DataFrame:
    """Table 12 under its published labels."""
    rows = {}
    for f, fit in dynamic.items():
        constant = static[f].student
        row = {"static_aic": constant.aic, "static_aic_se": static[f].aic_se["t"]}
        row |= {"dynamic_aic": fit.aic, "dynamic_aic_se": aic_error(fit.log_densities)}
        for key, value in constant.copula.parameters.items():
            row |= {f"static_{key}": value, f"static_{key}_se": constant.se[key]}
        for key, value in fit.parameters.items():
            label = "dynamic_nu" if key == "nu" else key
            row |= {label: value, f"{label}_se": fit.standard_errors[key]}
        rows[f] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def change_points(
    returns: Mapping[str, pd.DataFrame], breaks: Mapping[str, Segmentation]
) -> pd.DataFrame:
    """A row a break. ``date`` ends the old regime, and ``statistic`` is the root of the ratio."""
    rows = [
        (f, returns[f].index[test.last_before], test.statistic, test.n, test.p_value, *rhos)
        for f, found in breaks.items()
        for test, *rhos in zip(
            found.breaks, found.regimes["rho"][:-1], found.regimes["rho"][1:], strict=True
        )
    ]
    columns = ["frequency", "date", "statistic", "n", "p_value", "rho_before", "rho_after"]
    table = pd.DataFrame(rows, columns=columns)
    # Instants are in UTC. One format for every row lets a reader parse the column.
    table["date"] = pd.to_datetime([time.tz_localize(None) for time in table["date"]])
    return table


def paper_breaks() -> pd.DatetimeIndex:
    """The four dates of Table 13 at which the test rejects."""
    tests = published(CHAPTER, 13)
    return pd.DatetimeIndex(tests.loc[tests["reject"] == 1, "date"]).sort_values()


def between_paper_breaks(days: pd.DatetimeIndex, u: Floats, v: Floats) -> pd.DataFrame:
    """Our estimate of the correlation in each of the paper's five regimes."""
    cuts, rows = days.searchsorted(paper_breaks(), side="right"), {}
    for i, part in enumerate(zip(np.split(u, cuts), np.split(v, cuts), strict=True), 1):
        fit = Student().fit(*part, ranks=False)
        rows[f"segment{i}"] = {"rho": fit.copula.rho, "rho_se": fit.se["rho"]}
    return pd.DataFrame.from_dict(rows, orient="index")


def comparison(results: Results, regimes: pd.DataFrame) -> list[pd.DataFrame]:
    """A replication's numbers beside the paper's; ``regimes`` is from between_paper_breaks."""
    tables: dict[int | str, pd.DataFrame] = {}
    for frame, layout in ((results.summary, RETURNS), (results.residual_tests, MARGINS)):
        for side in SIDES:
            rows = frame.xs(side, level=1)
            for ours, (table, column) in _places(layout, side).items():
                target = tables.setdefault(table, pd.DataFrame(index=rows.index))
                target[column], target[f"{column}_se"] = rows[ours], rows.get(f"{ours}_se", np.nan)
    tables[9] = tables[10] = static_table(results.static)
    tables[11] = pd.DataFrame({"p": {f: s.symmetry.p_value for f, s in results.static.items()}})
    tables[12] = dynamic_table(results.static, results.dynamic)
    found, aic = results.breaks["1d"], tables[12].loc["1d"]
    tables[13] = _first_rounds(found)
    text = regimes.to_dict("index") | {
        "sample": {"n_daily": len(found.rho)},
        "change_points": {"count": len(found.breaks)},
        "aic_daily": {
            "change_points": found.aic,
            "change_points_se": aic_error(found.log_densities),
        }
        | {m + e: aic[f"{m}_aic{e}"] for m in ("static", "dynamic") for e in ("", "_se")},
    }
    for currency, test in zip(("dem", "jpy"), results.margin_scans["1d"], strict=True):
        text[f"{currency}_margin_break"] = {"sqrt_z": test.statistic, "p": test.p_value}
    tables["text"] = pd.DataFrame.from_dict(text, orient="index")
    slip = -tables[12].loc[["1d"], ["r1"]]
    return [
        compare(
            CHAPTER,
            key,
            table,
            errors_of(table),
            paper_se=errors_of(published(CHAPTER, key)),
            levels=_LEVELS,
            slip=slip if key == 12 else None,
        )
        for key, table in tables.items()
    ]


def key_quantities(results: Results, gain: Finding) -> list[pd.DataFrame]:
    """What the audit opens with, at the lowest frequency. ``gain`` is the headline's finding."""
    f = list(results.static)[-1]
    ours = dynamic_table(results.static, results.dynamic).loc[f]
    paper = published(CHAPTER, 12).loc[f].abs()
    names = {
        "static_rho": "Constant correlation of the copula",
        "static_nu": "Degrees of freedom of the copula, with a constant correlation",
        "dynamic_nu": "Degrees of freedom of the copula, with a moving correlation",
        "r1": "Reaction of the correlation to a shock, r₁ (printed with a minus sign)",
        "s1": "Memory of the correlation, s₁",
    }
    table = "tables/dynamic_copula"
    rows = [
        key_quantity(
            name, paper[k], ours[k], ours[f"{k}_se"], paper_se=paper[f"{k}_se"], evidence=table
        )
        for k, name in names.items()
    ]
    claim, e = gain.claim, gain.estimate or Estimate(np.nan)
    theirs, first = published(CHAPTER, 13).iloc[0], results.breaks[f].rounds[0][0]
    # Where there is a break, the root of a likelihood ratio has a standard deviation near 1.
    root, own = np.sqrt(theirs["n"]), np.sqrt(first.n)
    return [
        *rows,
        key_quantity(
            claim.quantity,
            claim.paper_value,
            e.value,
            e.se,
            paper_se=claim.paper_se,
            evidence=claim.evidence,
        ),
        key_quantity(
            "Strength of the largest break in the correlation, √(Z/n)",
            theirs["sqrt_z"] / root,
            first.statistic / own,
            1 / own,
            paper_se=1 / root,
            evidence="tables/segmentation",
        ),
    ]


def errors_of(table: pd.DataFrame) -> pd.DataFrame:
    """The columns named ``x_se``, renamed ``x``."""
    return table.filter(regex="_se$").rename(columns=lambda name: name.removesuffix("_se"))


def _first_rounds(found: Segmentation) -> pd.DataFrame:
    """Table 13's first seven tests, for as long as our segmentation branches as the paper's."""
    full = [tests for depth, tests in enumerate(found.rounds[:3]) if len(tests) == 2**depth]
    rows = [(t.statistic, t.n, t.p_value, t in found.breaks) for tests in full for t in tests]
    index = [f"test{i + 1}" for i in range(len(rows))]
    table = pd.DataFrame(rows, index=index, columns=["sqrt_z", "n", "p", "reject"]).astype(float)
    # Where there is a break, the root of a likelihood ratio has a standard deviation near 1.
    return table.assign(sqrt_z_se=np.where(table["reject"] == 1, 1.0, np.nan))


def _places(layout: Mapping[str, tuple[int, str]], side: str) -> dict[str, tuple[int, str]]:
    """The second series is the yen, whose residual tests are in Table 7, not 6."""
    yen = side == SIDES[1]
    return {
        ours: (table + (yen and table == 6), column.format("jpy" if yen else "dem"))
        for ours, (table, column) in layout.items()
    }


def _correlation_pull(both: Floats) -> Floats:
    x, y = (both - both.mean(axis=1, keepdims=True)) / both.std(axis=1, keepdims=True)
    return np.asarray(x * y - (x * y).mean() * (x * x + y * y) / 2)
