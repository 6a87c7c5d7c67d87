"""The copulas that have a compiled rolling fit, by the name of their forecast."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from volbook._numeric import Floats
from volbook.copulas import Clayton, Copula, Frank, Gaussian, Gumbel, Mixture, Student, Survival
from volbook.copulas.archimedean import ConditionalGumbel
from volbook.errors import InputError
from volbook.models.markov import _grid
from volbook.models.markov._likelihood import (
    CLAYTON,
    CONDITIONAL,
    FRANK,
    GAUSSIAN,
    GUMBEL,
    MIXTURE,
    PLAIN,
    STUDENT,
    SURVIVAL,
)


@dataclass(frozen=True)
class Family:
    """A copula, at the optimiser's starting values, and how the kernels know it."""

    copula: Copula
    family: int
    form: int = PLAIN

    def model(self, n: int) -> tuple[int, int, Floats, Floats]:
        """What the kernels take, for ranks among ``n`` values."""
        tables = {GAUSSIAN: _grid.normal_scores, STUDENT: _grid.student_series}
        bounds = self.convert(np.array([limits[:2] for limits in self.copula.ranges.values()]).T)
        table = tables.get(self.family, _grid.transforms)(n)
        return self.family, self.form, table, np.ascontiguousarray(np.sort(bounds, axis=0))

    @cached_property
    def starts(self) -> Floats:
        """Where a cold fit begins. Only a mixture's likelihood has several peaks."""
        start = self.convert(np.array([list(self.copula.parameters.values())]))
        if self.form != MIXTURE:
            return np.pad(start, [(0, 0), (0, 3 - start.shape[1])])
        # Rival peaks give a small share to a part that is much tighter or looser than the other.
        shift = 1.0 if self.family == GUMBEL else 0.0
        usual, rivals = shift + 0.5, shift + np.array([3.0, 0.05, 9.0, 0.8, 18.0])
        return np.array(
            [start[0]]
            + [
                (usual, rival, share) if second else (rival, usual, 1 - share)
                for share, rival, second in product((0.01, 0.2), rivals, (True, False))
            ]
        )

    def convert(self, rows: Floats) -> Floats:
        """Between the copula's parameters and the kernels', which have 1 / nu in place of nu."""
        rows = rows[:, : len(self.copula.parameters)].copy()
        if self.family == STUDENT:
            rows[:, 1] = 1 / rows[:, 1]
        return rows


FAMILIES = {
    "gaussian": Family(Gaussian(), GAUSSIAN),
    "student": Family(Student(), STUDENT),
    "frank": Family(Frank(), FRANK),
    "clayton": Family(Clayton(), CLAYTON),
    "clayton_survival": Family(Survival(Clayton()), CLAYTON, SURVIVAL),
    "clayton_mix": Family(Mixture(Clayton(), Survival(Clayton())), CLAYTON, MIXTURE),
    "gumbel": Family(Gumbel(), GUMBEL),
    "gumbel_survival": Family(Survival(Gumbel()), GUMBEL, SURVIVAL),
    "gumbel_mix": Family(Mixture(Gumbel(), Survival(Gumbel())), GUMBEL, MIXTURE),
    "gumbel_conditional": Family(ConditionalGumbel(), GUMBEL, CONDITIONAL),
}


def family_named(name: str) -> Family:
    """The entry of :data:`FAMILIES`, or an error that lists them."""
    if name not in FAMILIES:
        raise InputError(f"There is no copula {name!r}. Choose from {', '.join(FAMILIES)}.")
    return FAMILIES[name]
