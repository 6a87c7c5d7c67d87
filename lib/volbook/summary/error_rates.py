"""The page on how often the verdicts are wrong."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from volbook.display.evidence import Line, forest_html
from volbook.display.page import Page
from volbook.display.style import PALETTE, subplots
from volbook.display.text import listing
from volbook.errors import MOST_DRAWS, check_count
from volbook.papers import papers, trials_of
from volbook.replication.claims import Claim, Finding
from volbook.replication.intervals import LEVEL, Estimate, normal, pooled, ratio_of
from volbook.replication.trials import Trial, error_rates, persistent, too_often

_ERRORS = {"true_fails": "True, yet fails", "false_holds": "False, yet holds"}
_ASSETS, _DAYS = 10, 500

_GAIN = {"quantity": "The ratio of losses", "no_effect": 1, "paper_value": 0.98}
_SHARED = Claim("shared", "Pooled with the same dates for all", "", "", **_GAIN)  # type: ignore[arg-type]
_APART = Claim("apart", "Pooled as if independent", "", "", **_GAIN)  # type: ignore[arg-type]


def examples(page: Page) -> None:
    """The rule, on four invented intervals."""
    claim = Claim("example", "", "", "", no_effect=1, paper_value=0.9)
    cases = {
        "No effect is ruled out": (0.93, 0.88, 0.98),
        "Neither is ruled out": (0.95, 0.86, 1.05),
        "The paper’s 0.9 is ruled out": (0.99, 0.94, 1.04),
        "The effect goes the other way": (1.08, 1.03, 1.13),
    }
    lines = [Line(name, claim.judge(Estimate(*case))) for name, case in cases.items()]
    page.html(forest_html(lines), "Four invented intervals, and the verdict on each.")


def all_rates(samples: int, seed: int) -> dict[str, pd.DataFrame]:
    """The error rates of each chapter that has trials."""
    samples = check_count("samples", samples, 1, MOST_DRAWS)
    return {name: error_rates(own, samples, seed) for name in papers() if (own := trials_of(name))}


def overall(page: Page, rates: dict[str, pd.DataFrame]) -> None:
    """The two errors over all the rules, in a paragraph and a picture."""
    table = pd.concat(rates, names=["chapter", None]).reset_index("chapter")
    means = {name: np.average(table[name], weights=table["samples"]) for name in _ERRORS}
    doubtful = too_often(table, LEVEL)["statement"].str.rstrip(".")
    page.say(
        "Over {claims} claims and {n:,} simulated verdicts, **a true claim fails {true_fails:.1%} "
        "of the time, and a false one holds {false_holds:.1%} of the time.** "
        + (
            "These rules err more often than luck and a level of 5% explain: {doubtful}."
            if len(doubtful)
            else "No rule errs more often than luck and a level of 5% explain."
        ),
        claims=len(table.drop_duplicates(["chapter", "claim"])),
        n=2 * int(table["samples"].sum()),
        doubtful=listing(f"“{each}”" for each in doubtful.unique()),
        **means,
    )
    page.say(
        "Silence is the commoner trouble. A claim that is true holds in {power:.0%} of single "
        "samples, for the median rule. That is why the findings pool many assets.",
        power=float(table["true_holds"].median()),
    )
    fewest, most = table["samples"].min(), table["samples"].max()
    rough = bool(most < 500)
    page.say(
        "A claim has {fewest:,} to {most:,} samples of each world, fewer where a sample takes many "
        "fits. " + "One claim's rates are then rough; the `full` edition draws more." * rough,
        fewest=int(fewest),
        most=int(most),
    )
    page.figure(
        picture(table),
        "error_rates",
        caption="Each rule’s two error rates, in simulation. The grey bar is where a rate of 5% "
        "would fall, 19 times in 20, with so few samples. A rule that errs less is cautious.",
        alt=f"Error rates of {len(table)} rules, from {table[[*_ERRORS]].min(axis=None):.0%} to "
        f"{table[[*_ERRORS]].max(axis=None):.0%}, around a line at 5%.",
    )


def picture(table: pd.DataFrame) -> Figure:
    """Both errors of every rule, against what chance allows."""
    figure, axes = subplots(height=3.2)
    x, n = np.arange(len(table)), table["samples"].to_numpy()
    low, high = (np.ceil(special.bdtrik(q, n, LEVEL)).clip(0) / n for q in (0.025, 0.975))
    axes.bar(x, 100 * (high - low), 0.8, 100 * low, color="#E8EAED")
    axes.axhline(100 * LEVEL, color=PALETTE["black"], linewidth=0.8)
    for (name, text), look in zip(_ERRORS.items(), ("red X", "green o"), strict=True):
        colour, marker = look.split()
        axes.plot(x, 100 * table[name], marker, color=PALETTE[colour], ms=4.5, label=text)
    places = pd.Series(x).groupby(table["chapter"].to_numpy(), sort=False)
    for edge in places.min().iloc[1:]:
        axes.axvline(edge - 0.5, color=PALETTE["grey"], linewidth=0.6)
    names = [papers()[chapter].title.replace(" ", "\n", 1) for chapter in places.mean().index]
    axes.set(xticks=places.mean(), xticklabels=names, ylabel="Wrong verdicts (%)")
    axes.tick_params(axis="x", length=0)
    axes.grid(False)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def by_chapter(page: Page, rates: dict[str, pd.DataFrame]) -> None:
    """For each chapter a table, and what was simulated."""
    for chapter, table in rates.items():
        page.say("## {title}", title=papers()[chapter].title)
        _show(page, table, chapter)


def of_pooling(page: Page, samples: int, seed: int) -> None:
    """The pooled interval on assets that share their days, and a careless one."""
    _show(page, error_rates([POOLING], samples, seed), "pooling")


def _show(page: Page, table: pd.DataFrame, name: str) -> None:
    designs = list(table["design"].unique())
    columns = {"statement": "Claim", **_ERRORS, "true_holds": "Power", "samples": "Samples"}
    shown = table[[*columns]].rename(columns=columns)
    shown["Design"] = [designs.index(design) + 1 for design in table["design"]]
    page.table(
        shown,
        name,
        caption="Shares of simulated samples. Power is how often the claim holds when it is true.",
        formats=dict.fromkeys([*_ERRORS.values(), "Power"], ".1%"),
        data=table,
    )
    steps = "\n".join(f"{i + 1}. {{d{i}}}" for i in range(len(designs)))
    page.say(f"The designs:\n\n{steps}", **{f"d{i}": text for i, text in enumerate(designs)})


def _pooling(rng: np.random.Generator, true: bool) -> list[Finding]:
    dates = pd.date_range("2000-01-03", periods=_DAYS)
    storms = np.exp(0.5 * persistent(rng, 0.98, _DAYS, 1))
    luck = (persistent(rng, 0.5, _DAYS, 1) + persistent(rng, 0.5, _DAYS, _ASSETS)) / np.sqrt(2)
    old = storms * rng.exponential(size=(_DAYS, _ASSETS))
    new = old * (0.98 if true else 1) * np.exp(0.2 * luck - 0.02)
    each = [ratio_of(*(pd.Series(x[:, i], dates) for x in (new, old))) for i in range(_ASSETS)]
    together, _ = pooled(each)
    se = np.sqrt(np.mean([e.se**2 for e in each]) / _ASSETS)
    return [_SHARED.judge(together), _APART.judge(normal(together.value, se, log=True))]


POOLING = Trial(
    f"{_ASSETS} assets over the same {_DAYS} days. A model loses 2% less than its rival, or the "
    "same, and half of its luck on any day is common to all the assets.",
    _pooling,
)
