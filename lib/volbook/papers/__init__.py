"""One package a chapter, with all that serves that chapter alone.

Each has a record, ``PAPER``, in its ``__init__``. Nothing lists them: adding the folder is enough.
"""

import pkgutil
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from volbook._resources import ROOT
from volbook.replication.paper import Paper
from volbook.replication.trials import Trial


@cache
def papers() -> dict[str, Paper]:
    """Every record by its chapter's name, in the order of the table of contents."""
    packages = (each.name for each in pkgutil.iter_modules(__path__) if each.ispkg)
    found = [import_module(f"{__name__}.{name}").PAPER for name in packages]
    words = (ROOT / "_toc.yml").read_text(encoding="utf-8").split()
    places = {word.removeprefix("book/chapters/"): place for place, word in enumerate(words)}
    found.sort(key=lambda paper: places.get(paper.chapter, len(words)))
    return {paper.chapter: paper for paper in found}


def trials_of(chapter: str) -> Sequence[Trial]:
    """The simulations that try a chapter's rules: ``TRIALS`` in its package's ``trials.py``."""
    module = f"{__name__}.{chapter.replace('-', '_')}.trials"
    return import_module(module).TRIALS if find_spec(module) else ()


def paper_of(chapter: str) -> Paper:
    """A chapter's record. One that has none goes by its name."""
    return papers().get(chapter) or Paper(chapter, title=chapter, source=chapter)
