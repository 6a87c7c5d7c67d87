"""The tables of the chapter on dynamic copulas, with the paper's numbers beside ours."""

import html
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from volbook.copulas.change_points import Scan, Segmentation
from volbook.copulas.dynamic import DynamicFit
from volbook.display.page import Page
from volbook.display.tables import Format, p_value
from volbook.display.text import counted
from volbook.measures.pairs import SIDES
from volbook.papers.dynamic_copula import CHAPTER, numbers
from volbook.papers.dynamic_copula.pair import FREQUENCY_NAMES, Pair
from volbook.papers.dynamic_copula.study import StaticFits
from volbook.replication.published import published

Formats = Mapping[str, Format]

_PAPER_SERIES = ("Paper: mark", "Paper: yen")
_EVENTS = {
    "1989-11-08": "Berlin Wall opens",
    "1990-10-23": "Japan’s bubble bursts",
    "1997-06-18": "Asian crisis begins",
}


def family_name(key: str) -> str:
    """A copula's name for readers, with a mixture's parts in the order of their parameters."""
    parts = ["Student" if part == "t" else part.title() for part in key.split("+")]
    parts.sort(key=lambda part: "Clayton" in part)
    return " + ".join(parts).replace("Survival_", "surv. ")


def breaks_in_words(count: int) -> str:
    """A number of breaks, for a sentence or a title."""
    return counted(count, "break") if count else "no break"


def returns_in_words(frequency: str) -> str:
    """A frequency's returns, for a sentence."""
    name = {"1h": "hourly", "1d": "daily"}.get(frequency, frequency.replace("h", "-hour"))
    return f"{name} returns"


def samples(pair: Pair | None) -> str:
    """Whose numbers stand on each side of a table, for its caption."""
    ours = "this page’s pair"
    if pair:
        days = pair.returns[pair.coarsest].index
        years = "–".join(dict.fromkeys(days[[0, -1]].strftime("%Y")))
        ours = f"{' and '.join(pair.names)}, {years}"
    return f"Ours: {ours}. Paper: the mark and the yen, Olsen’s quotes, 1986–1998."


def steps(page: Page, pair: Pair) -> None:
    """What was done to join the two assets."""
    items = "".join(f"<li>{html.escape(note)}</li>" for note in pair.notes)
    markup = f'<div class="vb-data"><p><strong>The pair</strong></p><ul>{items}</ul></div>'
    page.html(markup, " ".join(pair.notes))


def returns(page: Page, pair: Pair, summary: pd.DataFrame) -> None:
    """Tables 1 to 4."""
    headings = {
        "mean": ("", "Mean"),
        "sd": ("", "S.d."),
        "skewness": ("", "Skew"),
        "kurtosis": ("", "Excess kurtosis"),
        "correlation": ("", "Corr."),
        "normal": ("Jarque-Bera", "Stat."),
        "normal_p": ("Jarque-Bera", "p"),
        "arch": ("ARCH", "Stat."),
        "arch_p": ("ARCH", "p"),
    }
    table = _by_series(pair, summary, numbers.paper_by_side(numbers.RETURNS))
    page.table(
        _headed(table, headings),
        "returns",
        caption="The returns (the paper’s Tables 1 to 4). A normal has no skew or excess kurtosis. "
        + samples(pair),
        formats={"": "z.2f", "Stat.": ",.0f", "p": p_value},
        fold=_long(table),
        data=table,
    )


def margins(page: Page, pair: Pair, tests: pd.DataFrame) -> None:
    """Tables 5 to 8."""
    table = _by_series(pair, tests, numbers.paper_by_side(numbers.MARGINS))
    orders = {
        name: [f"{p:.0f}, {q:.0f}".replace("nan", "?") for p, q in table[list(lags)].to_numpy()]
        for name, lags in {"arma": ("ar", "ma"), "variance": ("arch", "garch")}.items()
    }
    headings = {
        "arma": ("Orders", "ARMA"),
        "variance": ("Orders", "GARCH"),
        "gamma": ("", "γ"),
        "nu": ("", "ν"),
        "z_p": ("p-values", "LB z"),
        "abs_z_p": ("p-values", "LB |z|"),
        "student_p": ("p-values", "AD"),
        "correlation": (" ", "Corr."),
    }
    shown = _headed(table.assign(**orders).replace("?, ?", np.nan), headings)
    page.table(
        shown,
        "margins",
        caption="The margins and their residuals (Tables 5 to 8), with standard errors. A small "
        "p-value is a fault: autocorrelation left over (Ljung-Box, LB), or a shape that is not "
        "Student (Anderson-Darling, AD). A dash means no asymmetry in our rows, and no figure to "
        f"hand in the paper’s. {samples(pair)}",
        formats={"p-values": p_value, "γ": ".2f", "ν": ".2f", "Corr.": ".3f"},
        se=_headed(numbers.errors_of(table).drop(columns="correlation"), headings),
        fold=_long(shown),
        data=table,
    )


def static_copulas(page: Page, static: Mapping[str, StaticFits], pair: Pair | None = None) -> None:
    """Tables 9 and 10."""

    def compact(table: pd.DataFrame) -> pd.DataFrame:
        merged = {
            f"θ{mark}{suffix}": table.reindex(columns=[n + suffix for n in names]).max(axis=1)
            for mark, names in {
                "₁": ("theta", "theta1", "nu"),
                "₂": ("theta2", "rho"),
                "₃": ("theta3",),
            }.items()
            for suffix in ("", "_se")
        }
        return pd.DataFrame(merged | {"AIC": table["aic"]})

    ours = compact(numbers.static_table(static))
    paper = compact(pd.concat([published(CHAPTER, 9), published(CHAPTER, 10)])).loc[ours.index]
    keys = [key.split(":") for key in ours.index]
    index = pd.MultiIndex.from_tuples(
        [(FREQUENCY_NAMES[f], family_name(name)) for f, name in keys], names=["Returns", "Copula"]
    )
    sides = {"Ours": ours.set_axis(index), "Paper": paper.set_axis(index)}
    shown = pd.concat({k: s[["θ₁", "θ₂", "θ₃", "AIC"]] for k, s in sides.items()}, axis=1)
    se = pd.concat({k: numbers.errors_of(s) for k, s in sides.items()}, axis=1)
    one = len(static) == 1
    page.table(
        shown.droplevel(0) if one else shown,
        "static_copulas",
        caption="The ten constant copulas (Tables 9 and 10), with standard errors. In a mixture, "
        "θ₃ is the weight of the first part. For the Student copula, θ₁ is ν and θ₂ is ρ. "
        "Where Gumbel is mixed with Clayton, we read the paper’s labels in reverse. "
        + samples(pair),
        best={"AIC": "min"} if one else None,
        formats={"AIC": ",.1f", "Ours": ".3f", "Paper": ".3f"},
        se=se.droplevel(0) if one else se,
        fold=True,
        data=pd.concat(sides, axis=1),
    )


def symmetry(page: Page, static: Mapping[str, StaticFits], pair: Pair | None = None) -> None:
    """Table 11."""
    table = pd.DataFrame(
        [(*fits.symmetry, published(CHAPTER, 11).loc[f, "p"]) for f, fits in static.items()],
        index=_frequencies(static),
        columns=["Likelihood ratio", "p", "Paper’s p"],
    )
    caption = f"Is the Gumbel mixture symmetric (Table 11)? A small p says no. {samples(pair)}"
    formats: Formats = {"Likelihood ratio": ".2f", "p": p_value, "Paper’s p": p_value}
    page.table(table, "symmetry", caption=caption, formats=formats)


def dynamic_copula(
    page: Page,
    static: Mapping[str, StaticFits],
    dynamic: Mapping[str, DynamicFit],
    pair: Pair | None = None,
) -> None:
    """Table 12."""
    sides = {"Ours": numbers.dynamic_table(static, dynamic), "Paper": published(CHAPTER, 12)}
    rows = {(FREQUENCY_NAMES[f], k): side.loc[f] for f in static for k, side in sides.items()}
    table = pd.DataFrame(rows).T.rename_axis(["Returns", "Source"])
    headings = {
        "static_rho": ("Constant", "ρ"),
        "static_nu": ("Constant", "ν"),
        "static_aic": ("Constant", "AIC"),
        "r0": ("Dynamic", "r₀"),
        "r1": ("Dynamic", "r₁"),
        "s1": ("Dynamic", "s₁"),
        "dynamic_nu": ("Dynamic", "ν"),
        "dynamic_aic": ("Dynamic", "AIC"),
    }
    page.table(
        _headed(table, headings),
        "dynamic_copula",
        caption="The Student copula with a constant and a moving correlation (Table 12), with "
        "standard errors. Compare AICs along a row, not down a column. We take a minus sign on "
        f"the paper’s r₁ for a misprint; the lesson shows why. {samples(pair)}",
        formats={"AIC": ",.0f", "ν": ".2f", "ρ": ".3f", "Dynamic": ".4f"},
        se=_headed(numbers.errors_of(table).filter(regex="(?<!aic)$"), headings),
        data=table,
    )


def segmentation(page: Page, pair: Pair, found: Segmentation) -> None:
    """Table 13 and the regimes, at the lowest frequency."""
    times = pair.returns[pair.coarsest].index
    rows = [
        (depth, t.n, t.statistic, t.p_value, t in found.breaks, times[t.last_before])
        for depth, tests in enumerate(found.rounds, 1)
        for t in tests
    ]
    columns = ["Round", "n", "√Z", "p", "Break", "Best split"]
    paper = published(CHAPTER, 13).reset_index(drop=True)
    paper = paper.assign(depth=[1, 2, 2, 3, 3, 3, 3, 4, 4], reject=paper["reject"] == 1)
    paper = paper[["depth", "n", "sqrt_z", "p", "reject", "date"]].set_axis(columns, axis=1)
    sides = {"Ours": pd.DataFrame(rows, columns=columns), "Paper": paper}
    table = pd.concat({k: side.set_index("Round") for k, side in sides.items()}, names=["Source"])
    # Within a round the tests stand in time order, so like faces like while both branch alike.
    paper = paper.assign(**{"Best split": pd.to_datetime(paper["Best split"])})
    shown = {}
    for name, side in (("Ours", sides["Ours"]), ("Paper", paper)):
        side = side.sort_values(["Round", "Best split"])
        side["Test"] = side.groupby("Round").cumcount() + 1
        shown[name] = side.set_index(["Round", "Test"]).drop(columns="Break")
    caption = (
        "Every test of the segmentation (Table 13), in time order within each round. A split is "
        f"the old regime’s last period; a small p makes it a break. {samples(pair)}"
    )
    formats: Formats = {"√Z": ".2f", "p": p_value, "n": ",.0f"}
    beside = pd.concat(shown, axis=1).sort_index()
    page.table(beside, "segmentation", caption=caption, formats=formats, fold=True, data=table)

    parts = found.regimes
    table = pd.DataFrame({"From": times[parts["first"]], "To": times[parts["last"]]})
    table["Returns"] = parts["last"] - parts["first"] + 1
    table[["ρ", "Standard error"]] = parts[["rho", "rho_se"]]
    caption = "Each regime’s correlation. Its standard error takes the dates as known."
    formats = {"ρ": ".3f", "Standard error": ".3f"}
    page.table(table, "regimes", caption=caption, formats=formats, fold=_long(table))


def change_points(page: Page, pair: Pair, breaks: Mapping[str, Segmentation]) -> None:
    """Every break at every frequency."""
    table = numbers.change_points(pair.returns, breaks)
    shown = table.assign(frequency=table["frequency"].map(FREQUENCY_NAMES))
    shown.columns = ["Returns", "Old regime ends", "√Z", "n", "p", "ρ before", "ρ after"]
    clock = ", with times in UTC" if set(breaks) != {"1d"} else ""
    formats: Formats = {"√Z": ".2f", "p": p_value, "ρ before": ".3f", "ρ after": ".3f"}
    caption = f"Every break found ({len(table):,}){clock}"
    page.table(shown, "change_points", caption=caption, formats=formats, fold=True, data=table)


def paper_breaks(page: Page, pair: Pair, found: Segmentation, between: pd.DataFrame) -> None:
    """The paper's dates beside the nearest of ours, and both correlations between its dates."""
    theirs = numbers.paper_breaks()
    ours = pair.returns["1d"].index[[test.last_before for test in found.breaks]]
    nearest = pd.DatetimeIndex([min(ours, key=lambda d: abs(d - t), default=None) for t in theirs])
    rho = published(CHAPTER, "text").loc[between.index, ["rho", "rho_se"]]
    dates = {
        ("Regime ends", "Paper"): theirs,
        ("Regime ends", "Our nearest"): nearest,
        ("Regime ends", "Days apart"): (nearest - theirs).days,
        ("Regime ends", "Event named"): [_EVENTS.get(f"{day:%Y-%m-%d}") for day in theirs],
    }
    table, se = pd.DataFrame(dates).reindex(range(5)), {}
    for name, side in (("Paper", rho), ("Ours", between)):
        table["ρ between the paper’s dates", name] = side["rho"].to_numpy(dtype=float)
        se["ρ between the paper’s dates", name] = side["rho_se"].to_numpy(dtype=float)
    caption = (
        "The paper’s five regimes, beside what our daily fixings give for the same years. Our "
        f"search has {breaks_in_words(len(ours))} from which to pick the nearest. {samples(pair)}"
    )
    formats: Formats = {"Days apart": "+.0f", "ρ between the paper’s dates": ".3f"}
    page.table(table, "paper_breaks", caption=caption, formats=formats, se=pd.DataFrame(se))


def three_models(
    page: Page,
    static: Mapping[str, StaticFits],
    dynamic: Mapping[str, DynamicFit],
    breaks: Mapping[str, Segmentation],
    pair: Pair | None = None,
) -> None:
    """Section 4.2's comparison by AIC."""
    rows = [
        (static[f].student.aic, dynamic[f].aic, found.aic, found.aic_with_dates, len(found.breaks))
        for f, found in breaks.items()
    ]
    text, count = published(CHAPTER, "text"), len(numbers.paper_breaks())
    aic = text.loc["aic_daily", ["static", "dynamic", "change_points"]].astype(float).tolist()
    table = pd.DataFrame(
        [*rows, (*aic, aic[-1] + 2 * count, count)],
        index=pd.Index([*_frequencies(breaks), "Paper: 1 day"], name="Returns"),
        columns=["Constant", "Dynamic", "Breaks", "Breaks, counting dates", "Breaks found"],
    )
    caption = (
        "AIC of the three Student copulas; lower is better. The paper does not say whether it "
        f"counts dates: we assume not, and add them. {samples(pair)}"
    )
    formats = dict.fromkeys(table.columns[:4], ",.1f")
    page.table(table, "three_models", caption=caption, formats=formats)


def margin_breaks(page: Page, pair: Pair, scans: Mapping[str, Sequence[Scan]]) -> None:
    """Section 4.2's test on the margins."""
    rows: dict[tuple[str, str], tuple] = {
        (FREQUENCY_NAMES[f], name): (t.statistic, t.p_value, pair.returns[f].index[t.last_before])
        for f, tests in scans.items()
        for name, t in zip(pair.names, tests, strict=True)
    }
    text = published(CHAPTER, "text")
    for name, key in zip(_PAPER_SERIES, ("dem", "jpy"), strict=True):
        rows["1 day", name] = (*text.loc[f"{key}_margin_break", ["sqrt_z", "p"]], None)
    index = pd.MultiIndex.from_tuples(rows, names=["Returns", "Series"])
    table = pd.DataFrame(list(rows.values()), index=index, columns=["√Z", "p", "Best split"])
    caption = "Does a margin’s location, scale or ν break? A small p-value says that it does."
    caption += f" {samples(pair)}"
    formats: Formats = {"√Z": ".3f", "p": p_value}
    page.table(table, "margin_breaks", caption=caption, formats=formats, fold=_long(table))


def _by_series(pair: Pair, ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    rows = {
        (FREQUENCY_NAMES[f], name): source.loc[(f, side)]
        for f in pair.returns
        for source, names in ((ours, pair.names), (paper, _PAPER_SERIES))
        for side, name in zip(SIDES, names, strict=True)
    }
    return pd.DataFrame(rows).T.rename_axis(["Returns", "Series"])


def _headed(table: pd.DataFrame, headings: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    present = {key: heading for key, heading in headings.items() if key in table}
    return table[list(present)].set_axis(pd.MultiIndex.from_tuples(present.values()), axis=1)


def _frequencies(by_frequency: Mapping[str, object]) -> pd.Index:
    return pd.Index([FREQUENCY_NAMES[f] for f in by_frequency], name="Returns")


def _long(table: pd.DataFrame) -> bool:
    return len(table) > 12
