"""Run folders made by hand."""

import json

import pandas as pd

from volbook.display.text import write_csv


def make_run(root, chapter, name, *, title=None, label=None, card=(), kind="extension", **tables):
    folder = root / chapter / name
    folder.mkdir(parents=True)
    record = {"format": 1, "chapter": chapter, "title": title or name, "label": label}
    record |= {"data": {"span": ["2001-01-02", "2005-12-30"]}, "parameters": {"benchmark": "har"}}
    (folder / "run.json").write_text(json.dumps(record), encoding="utf-8")
    rows = [(claim, f"Claim {claim}", "", "t = 1", verdict, kind) for claim, verdict in card]
    columns = ["claim", "statement", "paper", "ours", "verdict", "kind"]
    write_csv(pd.DataFrame(rows, columns=columns), folder / "scorecard.csv", index=False)
    for table, frame in tables.items():
        write_csv(frame, folder / "tables" / f"{table}.csv", index=table == "standings")
    return folder
