"""The one shape of a fit, for copulas and models alike. The names are those of arch."""

import textwrap
from dataclasses import InitVar, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from volbook._numeric import Floats

_WIDTH = 76
_DATES = ("datetime64", "datetime", "date", "period")


class Sample(NamedTuple):
    """What a fit remembers of its estimation, beyond its own fields."""

    labels: pd.Index | None  # of the days, if a Series was given
    data: Any  # whatever the model needs for its likelihood, its errors or its daily outputs
    fields: dict[str, Any]  # the fit's, as they were estimated


class About(NamedTuple):
    """A model's part of its summary. The last two are sentences that say what the numbers are."""

    model: str
    n: int | None
    likelihood: str
    errors: str


class Summary(str):
    """Text that a prompt or a notebook shows as it is, without quotes."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Fit:
    """A model's ``params``, ``std_err``, ``loglikelihood``, ``converged`` and :meth:`summary`."""

    # ``dataclasses.replace`` hands this on, but it is no field: a fit is compared, printed and
    # turned into a dict without it.
    _sample: InitVar[Sample | None] = field(default=None, kw_only=True)

    #: The fields that define the model, and those that are true of that model alone.
    _MODEL: ClassVar[tuple[str, ...]] = ("parameters",)
    _DERIVED: ClassVar[tuple[str, ...]] = ()

    if TYPE_CHECKING:  # each is a field of some fits, and a real property here would shadow it

        @property
        def params(self) -> pd.Series: ...
        @property
        def loglikelihood(self) -> float: ...
        @property
        def converged(self) -> bool: ...

    def __post_init__(self, _sample: Sample | None) -> None:
        """A copy with another model loses the sample, and what it inherited that depends on it."""
        if _sample is None:
            return

        def inherited(name: str) -> bool:
            ours, theirs = getattr(self, name), _sample.fields[name]
            return ours is theirs or np.array_equal(ours, theirs)

        if all(map(inherited, self._MODEL)):
            vars(self)["_sample"] = _sample
        else:
            vars(self).update({n: self._unknown(n) for n in filter(inherited, self._DERIVED)})

    @property
    def std_err(self) -> pd.Series:
        """The standard errors of ``params``; NaN where none is valid. See :meth:`summary`."""
        errors = pd.Series(self._standard_errors(), self.params.index, float, "std_err")
        return errors.mask(errors.index.isin(self._bounds_hit()) | (not self.converged))

    def summary(self) -> str:
        """The model, its sample, its estimates with their errors, and how far to trust them."""
        about, days = self._about(), self._index
        facts = {"Observations": "not known" if about.n is None else f"{about.n:,}"}
        if days is not None and days.inferred_type in _DATES:
            facts["Sample"] = " to ".join(days[[0, -1]].astype(str))
        facts["Log-likelihood"] = f"{self.loglikelihood:,.2f}".replace("nan", "NaN")
        verdict = "yes" if self.converged else "no"
        facts["Converged"] = verdict if self._estimated else "not fitted"
        facts["At a bound"] = ", ".join(self._bounds_hit()) or "none"
        table = pd.DataFrame({"estimate": self.params, "std err": self.std_err})

        notes = [about.likelihood, about.errors]
        if self._bounds_hit():
            notes.append("A parameter at a bound has no standard error.")
        if not self.converged:
            notes.append("The fit did not reach a maximum, so no standard error is valid.")
        if self._estimated is None:
            notes.append(
                "These values were given by hand or changed after the fit. They have no sample, "
                "and so no likelihood or standard error unless one was given with them."
            )
        parts = [
            about.model,
            "\n".join(f"{label:<16}{text}" for label, text in facts.items()),
            table.to_string(float_format="{:.5g}".format, col_space=12),
            "\n".join(textwrap.fill(note, _WIDTH, break_on_hyphens=False) for note in notes),
        ]
        return Summary("\n\n".join(parts))

    def _about(self) -> About:
        raise NotImplementedError

    def _standard_errors(self) -> Any:
        """By name, or one NaN for all. Those that are not valid need not be taken out."""
        return vars(self)["standard_errors"]

    def _bounds_hit(self) -> tuple[str, ...]:
        return vars(self)["at_bound"]

    def _unknown(self, name: str) -> Any:
        """What stands in a derived field that is not true of a changed copy."""
        return getattr(self, name) * np.nan

    @property
    def _estimated(self) -> Sample | None:
        return vars(self).get("_sample")

    @property
    def _index(self) -> pd.Index | None:
        return self._estimated.labels if self._estimated else None

    def _fitted_to(self, *given: Any, data: Any = None) -> Self:
        """Mark a new fit as estimated. It takes the dates of the first Series that was given."""
        index = next((series.index for series in given if isinstance(series, pd.Series)), None)
        vars(self)["_sample"] = Sample(index, data, dict(vars(self)))
        return self

    def _dated(self, values: Floats, name: str) -> pd.Series:
        return pd.Series(values, self._index, name=name)
