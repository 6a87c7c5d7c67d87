"""A program written against a release keeps working."""

import pytest

from tests.releases.surface import chapter_parameters, commands, describe
from volbook._resources import ROOT
from volbook.cli.main import make_parser

BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(old, new):
    """Why a call that fitted the arguments ``old`` might not fit ``new``."""
    if old is None or new is None:
        return ["a value has become callable, or the reverse"] * (old != new)
    now = {name: (kind, default) for name, kind, default in new}
    places = [name for name, kind, _ in new if kind in BY_PLACE]
    found = []
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            found.append(f"{name} is gone")
        elif kind in BY_PLACE and places[place : place + 1] != [name]:
            found.append(f"{name} has moved")
        elif default not in ("required", now[name][1]):
            found.append(f"the default of {name} was {default}")
    known = {name for name, _, _ in old}
    needed = (n for n, kind, default in new if default == "required" and "VAR_" not in kind)
    return found + [f"{name} is new, and has no default" for name in needed if name not in known]


@pytest.mark.parametrize(
    ("new", "count"),
    [
        ([["a", BY_PLACE[1], "required"], ["b", BY_PLACE[1], "1"], ["c", BY_PLACE[1], "2"]], 0),
        ([["a", BY_PLACE[1], "required"]], 1),
        ([["a", BY_PLACE[1], "required"], ["b", "KEYWORD_ONLY", "1"]], 1),
        ([["a", BY_PLACE[1], "required"], ["b", BY_PLACE[1], "2"]], 1),
        ([["b", BY_PLACE[1], "1"], ["a", BY_PLACE[1], "0"], ["c", "KEYWORD_ONLY", "required"]], 3),
        (None, 1),
    ],
)
def test_each_kind_of_break_is_seen(new, count):
    assert len(breaks([["a", BY_PLACE[1], "required"], ["b", BY_PLACE[1], "1"]], new)) == count


def test_every_name_and_argument_of_the_api(promised):
    found = {name: breaks(old, describe(name)) for name, old in promised["api"].items()}
    assert {name: why for name, why in found.items() if why} == {}


def test_every_command_and_flag(promised):
    now = dict(commands(make_parser()))
    for command, flags in promised["commands"].items():
        for flag, old in flags.items():
            new = now[command][flag]
            assert (new["nargs"], new["default"]) == (old["nargs"], old["default"]), (command, flag)
            assert new["choices"] is None or set(old["choices"]) <= set(new["choices"])
        needed = {flag for flag, new in now[command].items() if new["required"]}
        assert needed <= {flag for flag, old in flags.items() if old["required"]}


def test_every_chapter_parameter_and_its_default(promised):
    now = chapter_parameters(ROOT / "book" / "chapters")
    for chapter, parameters in promised["parameters"].items():
        assert {name: now[chapter].get(name) for name in parameters} == parameters
