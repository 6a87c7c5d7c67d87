"""``--sweep``: the values that a user asked for, checked, and a run for each combination."""

import datetime
import itertools
import json
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from volbook._words import counted, did_you_mean
from volbook.errors import InputError
from volbook.publish.chapters import chapter_path
from volbook.publish.parameters import DATA_PARAMETERS, Parameter, check_parameters, read_parameters
from volbook.publish.specs import MOST_SWEPT, RunSpec

_DATES = ("start", "end")


def swept(
    specs: Sequence[RunSpec], sweep: Mapping[str, Any], fixed: Collection[str]
) -> list[RunSpec]:
    """Each spec under every combination of the values. ``fixed`` names what the user also set.

    A setting joins the run's label, which gives it a folder of its own.
    """
    from volbook.summary.sweep import setting

    chapter = specs[0].chapter
    declared = read_parameters(chapter_path(chapter))
    known = [*_DATES, *(name for name in declared if name not in DATA_PARAMETERS)]
    for name in sweep:
        if name not in known:
            raise InputError(
                f"{chapter} has no {name!r} to sweep.{did_you_mean(name, known)} "
                f"It can sweep: {', '.join(known)}."
            )
        if name in fixed:
            flag = f"--{name}" if name in (*_DATES, "model") else f"-p {name}"
            raise InputError(f"{name} is both swept and fixed. Leave out {flag} or --sweep {name}.")
    # In the chapter's order, so that the order of the flags changes no folder's name.
    given = {name: _listed(name, sweep[name]) for name in known if name in sweep}
    if (runs := len(specs) * math.prod(map(len, given.values()))) > MOST_SWEPT:
        sizes = [f"{len(values):,} values of {name}" for name, values in given.items()]
        raise InputError(
            f"This sweep is {runs:,} runs: {' × '.join([counted(len(specs), 'asset'), *sizes])}. "
            f"The limit is {MOST_SWEPT}. Give fewer values or assets, or split the command."
        )
    values = {name: _distinct(chapter, declared, name, each) for name, each in given.items()}
    settings = [
        dict(zip(values, each, strict=True)) for each in itertools.product(*values.values())
    ]
    return [
        replace(
            spec,
            **{name: each[name] for name in _DATES if name in each},
            parameters={**spec.parameters, **{k: v for k, v in each.items() if k not in _DATES}},
            label=", ".join(filter(None, [spec.label, setting(each)])),
            sweep=each,
        )
        for spec in specs
        for each in settings
    ]


def _listed(name: str, values: Any) -> Any:
    """The values one by one. Text is cut at each comma that is outside brackets."""
    if isinstance(values, str):
        depths = list(itertools.accumulate((c in "[(") - (c in "])") for c in values))
        if depths and (depths[-1] or min(depths) < 0):
            raise InputError(f"The brackets in --sweep {name} {values} do not match.")
        cuts = [-1, *(i for i, c in enumerate(values) if c == "," and not depths[i]), len(values)]
        text, values = values, [values[a + 1 : b].strip() for a, b in itertools.pairwise(cuts)]
        if "" in values:
            raise InputError(
                f"--sweep {name} {text!r} has an empty value. Write the values with commas between "
                "them and no spaces, as in 250,500."
            )
    elif not (isinstance(values, list | tuple | range) or getattr(values, "ndim", 0) > 0):
        raise InputError(f"The values of {name} to sweep must be a list, not {values!r:.60}.")
    if len(values) < 2:
        flag = f"--{name}" if name in _DATES else f"-p {name}"
        raise InputError(
            f"A sweep needs two or more values of {name}, with commas between them. For one value, "
            f"use {flag}."
        )
    return values


def _distinct(chapter: str, declared: Mapping[str, Parameter], name: str, values: Any) -> list[Any]:
    """The values as their parameter's type. No two may mean the same."""
    from volbook.data.loading import parse_span

    found: dict[Any, Any] = {}
    for value in values:
        if name in _DATES:
            value = f"{value:%Y-%m-%d}" if isinstance(value, datetime.date) else str(value)
            value = None if value.lower() in ("none", "null", "") else value
            meaning: Any = repr(parse_span(**dict.fromkeys(_DATES) | {name: value}))
        else:
            bare = not (
                isinstance(value, list | tuple | range) or str(value).startswith(("[", "("))
            )
            value = check_parameters(chapter, declared, {name: value})[name]
            if bare and isinstance(value, list):
                raise InputError(
                    f"{name} is a list, so put each of its values in brackets, as in "
                    f'--sweep {name} "[a,b],[a]".'
                )
            meaning = json.dumps(value)
        if meaning in found:
            raise InputError(f"The sweep of {name} has {value!r} twice. Give each value once.")
        found[meaning] = value
    return list(found.values())
