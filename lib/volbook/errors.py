"""The one error that a user can fix, and the check of a count."""

import numbers
from typing import Any


class InputError(ValueError):
    """Bad data or a bad setting. The message names the cause and the fix.

    The command line prints it without a traceback and exits with status 2.
    """


#: The most days in a window, a lag or a simulated series: far more than any market has had.
MOST_DAYS = 10_000_000
#: The most draws of a bootstrap or a simulation.
MOST_DRAWS = 100_000
#: The longest horizon: ten years.
MOST_AHEAD = 2520


def check_count(name: str, value: Any, least: int = 1, most: int = MOST_DAYS) -> int:
    """``value`` as an ``int``, if it is a whole number within the bounds."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and least <= value <= most and value == int(value)):
        raise InputError(
            f"{name} must be a whole number from {least:,} to {most:,}; got {value!r:.60}."
        )
    return int(value)
