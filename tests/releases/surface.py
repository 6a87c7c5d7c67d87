"""What the importable volbook makes public: its API, commands, flags and chapter parameters."""

import argparse
import dataclasses
import enum
import inspect
import json
import pkgutil
import re
from importlib import import_module

_DIRECTIVE = re.compile(r"^\.\. auto(module|function|class|exception):: (\S+)", re.M)
_PLAIN = (type(None), bool, int, float, str, tuple)


def surface():
    from volbook._resources import ROOT
    from volbook.cli.main import make_parser

    return {
        "api": {name: describe(name) for name in api_names(ROOT / "book" / "api.md")},
        "commands": dict(commands(make_parser())),
        "parameters": chapter_parameters(ROOT / "book" / "chapters"),
    }


def api_names(page):
    """The dotted name of everything that the API page shows, the members of classes included."""
    names = []
    for kind, name in _DIRECTIVE.findall(page.read_text(encoding="utf-8")):
        if kind != "module":
            names.append(name)
            continue
        module = import_module(name)
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", None) == name]
        names += [f"{name}.{each}" for each in getattr(module, "__all__", own) if each[0] != "_"]
    for name in list(names):
        if inspect.isclass(found := pkgutil.resolve_name(name)):
            names += [f"{name}.{member}" for member in _members(found)]
    return sorted(set(names))


def _members(cls):
    names = set()
    for base in cls.__mro__:
        if base.__module__.startswith("volbook"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    return [name for name in names if name[0] != "_"]


def describe(name):
    """A callable's arguments, or None for a value. Raises AttributeError if there is neither."""
    home, _, last = name.rpartition(".")
    owner = pkgutil.resolve_name(home)
    if inspect.isclass(owner) and not hasattr(owner, last) and last in _members(owner):
        return None  # a field with no default
    found = getattr(owner, last)
    if not callable(found) or isinstance(found, enum.EnumType):
        return None
    try:
        parameters = inspect.signature(found).parameters.values()
    except ValueError:  # an exception with the built-in constructor
        return []
    return [[each.name, each.kind.name, _default(each.default)] for each in parameters]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    plain = isinstance(value, _PLAIN) and value is not dataclasses.MISSING
    return repr(value) if plain else "optional"


def commands(parser, words="volbook"):
    """Each command's words, with what each of its flags and arguments takes."""
    flags = {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, child in action.choices.items():
                yield from commands(child, f"{words} {word}")
            continue
        for flag in action.option_strings or [action.dest]:
            flags[flag] = {
                "nargs": action.nargs,
                "required": action.required,
                "default": str(action.default).replace("\\", "/"),
                "choices": action.choices and list(action.choices),
            }
    yield words, flags


def chapter_parameters(folder):
    from volbook.publish.parameters import read_parameters

    return {
        path.stem: {name: repr(each.default) for name, each in read_parameters(path).items()}
        for path in sorted(folder.glob("*.py"))
    }


if __name__ == "__main__":
    # An entry a line, so that the file can be searched.
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for part, entries in surface().items()
    )
    print("{" + ",\n".join(parts) + "}")
