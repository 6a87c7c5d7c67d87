"""What the copula chapter of release 6bca6ca calls."""

from dataclasses import dataclass

import pandas as pd

from volbook.papers.copula_rv.chain import Memory, memory_curves, memory_of
from volbook.papers.copula_rv.chain import drift as drift


@dataclass(frozen=True)
class _Memory(Memory):
    @property
    def observed(self) -> float:
        return self.data.value

    @property
    def simulated(self) -> pd.Series:
        return pd.Series([self.chain])


def memory(actual: pd.Series, seed: int, ties: str = "max") -> tuple[Memory, pd.DataFrame]:
    """The estimate and the curves together."""
    found = memory_of(actual, ties)
    return _Memory(**vars(found)), memory_curves(actual, found.theta, seed)
