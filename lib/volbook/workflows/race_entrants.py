"""Who runs in the race: the book's models, and a reader's own."""

import importlib.util
import inspect
import sys
import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from volbook.errors import InputError
from volbook.models.rolling import Forecaster, Model, as_forecaster
from volbook.workflows.race_scaling import COMBINATIONS

OWN = "Yours"
COMBINED = "Combinations"


@dataclass(frozen=True)
class Entrant:
    """A forecaster, the family that it is listed under, and the days in each of its fits."""

    model: Forecaster
    family: str
    window: int


def book_entrants(window: int, long_window: int) -> list[Entrant]:
    """Every forecaster of the book. Long memory cannot be estimated from a short window.

    The race is about use, so it takes the bounded forms of the papers' models.
    """
    from volbook.models._returns import tamed
    from volbook.models.garch import FIEGARCH, GARCH, GIEGARCH, GJR, RiskMetrics
    from volbook.models.gegenbauer import GLMSV
    from volbook.models.har import HAR
    from volbook.models.markov import CopulaHAR, CopulaMarkov
    from volbook.models.mem import MEMStrategies

    long_window = max(window, long_window)
    short_memory = tamed(GARCH()), tamed(GJR()), RiskMetrics()
    long_memory = map(tamed, (FIEGARCH(news="bounded"), GIEGARCH(news="bounded"), GLMSV()))
    return [
        Entrant(HAR(), "HAR", window),
        *(Entrant(model, "Copulas", window) for model in (CopulaMarkov(), CopulaHAR())),
        Entrant(MEMStrategies(bounded=True), "MEM", window),
        *(Entrant(model, "GARCH", window) for model in short_memory),
        *(Entrant(model, "Long memory", long_window) for model in long_memory),
    ]


def field(
    models: Sequence[Model] | None,
    own: Model | str | Sequence[Model | str],
    window: int,
    long_window: int,
) -> list[Entrant]:
    """``models``, by default the book's, and then the reader's ``own``."""
    if models is None:
        entrants = book_entrants(window, long_window)
    elif isinstance(models, str) or not isinstance(models, Iterable):
        raise InputError(f"models must be a list, such as [HAR()]; got {models!r:.60}.")
    else:
        entrants = [Entrant(as_forecaster(model), "Models", window) for model in models]
    for model in [own] if isinstance(own, str) or not isinstance(own, Sequence) else own:
        forecaster = load_model(model) if isinstance(model, str) else _forecaster(model, None)
        entrants.append(Entrant(forecaster, OWN, window))
    taken = {"actual", "date", "marked", *COMBINATIONS}
    for name in (name for entrant in entrants for name in entrant.model.names):
        if name in taken:
            raise InputError(
                f"The name {name!r} is taken in this race. Call your model something else, such "
                f"as my_{name}."
            )
        taken.add(name)
    return entrants


def model_address(address: str) -> tuple[Path, str]:
    """The file and the name of ``FILE.py:NAME``."""
    file, _, name = address.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"A model is written FILE.py:NAME, as in mine.py:ewma; got {address!r}.")
    if not (path := Path(file).expanduser()).is_file():
        raise InputError(f"There is no model file {file}.")
    return path, name


def load_model(address: str) -> Forecaster:
    """Run ``FILE.py`` of ``FILE.py:NAME``, and return its function, class or object ``NAME``."""
    path, name = model_address(address)
    spec = importlib.util.spec_from_file_location(f"_volbook_model_{path.stem}", path)
    assert spec is not None, "the file is a .py"
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        # Compiled here, since cached bytecode misses an edit made within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path.name} could not be run: {explain(error)}") from error
    if not hasattr(module, name):
        defined = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == spec.name]
        raise InputError(
            f"{path.name} has no {name}. It defines: {', '.join(defined) or 'nothing'}."
        )
    return _forecaster(getattr(module, name), name)


def explain(error: BaseException) -> str:
    """An error in a reader's code on one line, with the last place in that code that it passed."""
    library = str(Path(__file__).parents[1])
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((library, sys.prefix, sys.base_prefix))
        and frame.filename.endswith(".py")
        and Path(frame.filename).is_file()
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())}{where}"


def _forecaster(model: Any, name: str | None) -> Forecaster:
    name = name or getattr(model, "__name__", type(model).__name__)
    if inspect.isclass(model):
        try:
            model = model()
        except (Exception, SystemExit) as error:
            raise InputError(f"{name}() could not be made: {explain(error)}") from error
    if isinstance(model, Forecaster):
        model.names = (model.names,) if isinstance(model.names, str) else model.names or (name,)
        return model
    function = getattr(model, "forecast", model)
    try:
        inspect.signature(function).bind("past", "horizon")
    except (TypeError, ValueError):
        raise InputError(
            f"The model {name} must be a function of two arguments, {name}(past, horizon), or "
            "have a method forecast(past, horizon)."
        ) from None
    forecaster = as_forecaster(function)
    forecaster.names = (name,)
    return forecaster
