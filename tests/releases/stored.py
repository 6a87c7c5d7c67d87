"""Use volbook in the working folder as a reader would, on simulated prices.

Of what it writes, pictures, scripts and style sheets are then emptied, since they are not all ours,
and long tables are cut short. Together they are most of the bytes.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import yaml

import volbook
from tests.support.simulate import intraday_bars, ohlcv
from volbook._resources import ROOT
from volbook.data import save_snapshot, yahoo

#: Settings that make each chapter short.
SHORT = {
    "copula-rv": {"window": 250, "forecast_days": 60},
    "mem-fic": {"window": 300, "forecast_days": 60, "other_windows": [250]},
    "dynamic-copula": {"drift_paths": 2, "max_order": 1},
    "gegenbauer-sv": {"window": 400, "forecast_days": 60, "bootstraps": 19, "lags": 100},
    "horse-race": {"window": 300, "long_window": 400, "forecast_days": 250},
}
#: Commands that print a CSV, by the file that keeps it.
PRINTED = {
    "forecast.csv": "forecast prices.csv --csv --window 300 --long-window 400",
    "daily.csv": "data show prices.csv --csv",
    "intraday.csv": "data show snapshots/intraday --csv",
}
TICKER = "QWXA"
_MODEL = 'def last_month(past, horizon):\n    return past["actual"].iloc[-22:].mean()\n'
_PICTURE = re.compile(r"(?<=;base64,)[A-Za-z0-9+/=]+")
_CODE = re.compile(r"(<(script|style)\b[^>]*>).*?(</\2>)", re.S)


def write_prices():
    """Two shares that move together, the second with closes alone."""
    first, other = ohlcv(760, seed=1), ohlcv(760, seed=2)
    first.round(4).to_csv("prices.csv")
    mixed = np.sqrt(first["close"] * other["close"])
    mixed.round(4).rename("close").to_csv("other.csv")


def write_snapshots():
    bars = intraday_bars(30).drop(columns="day")
    days = pd.bdate_range("2010-01-04", periods=60, name="date")
    realized = pd.DataFrame({"rv": np.random.default_rng(0).lognormal(0, 0.5, 60)}, days)
    save_snapshot(volbook.load("prices.csv"), "snapshots/daily")
    save_snapshot(volbook.load(bars), "snapshots/intraday")
    save_snapshot(volbook.load(realized, realized="variance-percent"), "snapshots/realized")


def write_download():
    """Fill the cache of Yahoo's prices, from a stand-in."""
    frame = ohlcv(60, seed=3).tz_localize("America/New_York").rename(columns=str.title)
    about = {"instrumentType": "EQUITY", "currentTradingPeriod": None}
    reply = frame.assign(**{"Adj Close": frame["Close"]}), about
    with mock.patch.object(yahoo, "_ask", return_value=reply):
        save_snapshot(volbook.load(f"yahoo:{TICKER}"), "snapshots/yahoo")


def command(line):
    words = [sys.executable, "-m", "volbook", *line.split()]
    return subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout


def flags(chapter):
    words = ["--pair-with other.csv"] * (chapter == "dynamic-copula")
    for name, value in SHORT[chapter].items():
        words.append(f"-p {name} {json.dumps(value, separators=(',', ':'))}")
    return " ".join(words)


def write_runs():
    Path("mine.py").write_text(_MODEL, encoding="utf-8")
    Path("assets.txt").write_text("# Two files\nprices.csv\nother.csv\n", encoding="utf-8")
    for chapter in SHORT:
        assets = "prices.csv"
        if chapter == "horse-race":  # last, as a batch with all that a race can take
            assets = "--from assets.txt --model mine.py:last_month --label mine"
        command(f"run {chapter} {assets} {flags(chapter)} --out runs")


def write_build():
    plan = {name: [{"asset": "prices.csv", "parameters": dict(p)}] for name, p in SHORT.items()}
    plan["dynamic-copula"][0]["pair_with"] = "other.csv"
    plan["copula-rv"].append({"asset": "other.csv", "parameters": SHORT["copula-rv"]})
    plan["pages"] = {
        "chapters/gegenbauer-sv-simulation": {"core": {"replications": 2}},
        "chapters/dynamic-copula-simulation": {
            "core": {"replications": 8, "drift_replications": 2}
        },
    }
    Path("mine.yml").write_text(yaml.safe_dump(plan, sort_keys=False), encoding="utf-8")
    shutil.copy(ROOT / "book" / "runs.yml", "copied.yml")
    command("build --runs mine.yml --out build")


def write_exports():
    for chapter in SHORT:
        line = f"--chapter {chapter} --asset prices.csv {flags(chapter)}"
        command(f"export handouts {line} --out handouts")
    primer = " ".join(path.stem for path in sorted((ROOT / "book" / "primer").glob("*.py")))
    command(f"export handouts --chapter {primer} --out handouts")
    command(
        f"export slides --chapter copula-rv --asset prices.csv {flags('copula-rv')} --out slides"
    )


def slim():
    for path in [path for path in Path().rglob("*") if path.is_file()]:
        of_site = path.is_relative_to("build/html")
        if path.suffix == ".png" or (of_site and path.suffix not in (".ipynb", ".json", "")):
            path.write_bytes(b"")
        elif path.parent.name == "tables" and path.stat().st_size > 40_000:
            path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:20]))
        elif path.suffix in (".html", ".ipynb"):
            text = _PICTURE.sub("", path.read_text(encoding="utf-8"))
            text = _CODE.sub(r"\1\3", text) if path.suffix == ".html" else text
            path.write_text(text, encoding="utf-8", newline="\n")
    shutil.rmtree("cache/v1/parsed", ignore_errors=True)  # of real prices


if __name__ == "__main__":
    for step in (write_prices, write_snapshots, write_download, write_runs, write_build):
        step()
    write_exports()
    Path("printed").mkdir()
    for name, line in PRINTED.items():
        Path("printed", name).write_bytes(command(line))
    slim()
