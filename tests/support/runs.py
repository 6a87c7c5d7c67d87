"""Run folders made by hand."""

import json

from volbook.display.text import write_csv
from volbook.replication.claims import scorecard
from volbook.replication.runs import DAILY_FILE, daily_table


def make_run(root, chapter, name, findings=(), data="other", *, title=None, record=(), **tables):
    """``name`` is a catalog series, or else a file's. ``record`` joins its ``run.json``."""
    folder = root / chapter / name
    folder.mkdir(parents=True)
    series = {"name": name.split("--")[0], "source": "catalog", "identity": name}
    whole = {
        "format": 1,
        "chapter": chapter,
        "title": title or name,
        "label": None,
        "partner": None,
    }
    whole |= {"data": series | {"span": ["2001-01-02", "2005-12-30"]}}
    whole |= {"parameters": {"benchmark": "har"}, **dict(record)}
    (folder / "run.json").write_text(json.dumps(whole), encoding="utf-8")
    card = scorecard(findings, data != "other", data)
    write_csv(card, folder / "scorecard.csv", index=False)
    if len(daily := daily_table(findings)):
        write_csv(daily, folder / DAILY_FILE)
    for table, frame in tables.items():
        write_csv(frame, folder / "tables" / f"{table}.csv", index=table == "standings")
    return folder
