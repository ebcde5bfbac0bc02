"""A study's problems. Each is a function with its arguments, and is drawn only when needed."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from vi_core.problems.problem import Problem
from vi_core.race import COLUMNS

SIMPLE = bool | int | float | str | None
# A value that takes more characters than this is shown by its type.
LONGEST_NAME = 40


def plain(value: Any) -> Any:
    """`value` as a cell of a table or a record can hold it: itself, or else a name for it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, SIMPLE):
        return value
    if name := value.name if isinstance(value, Problem) else getattr(value, "__name__", None):
        return name
    text = repr(value)
    return text if len(text) <= LONGEST_NAME and " at 0x" not in text else type(value).__name__


def identity(values: Mapping[str, Any]) -> frozenset:
    """Equal for two sets of keywords only if they hold equal numbers, or the very same objects."""
    simple = SIMPLE | np.generic
    return frozenset((key, v if isinstance(v, simple) else id(v)) for key, v in values.items())


@dataclass(frozen=True)
class Instance:
    """The problem `build(**arguments)`. `columns` has those arguments as a table shows them."""

    build: Callable[..., Problem]
    key: frozenset
    arguments: dict[str, Any] = field(compare=False)
    columns: dict[str, Any] = field(compare=False)

    @property
    def is_ours(self) -> bool:
        return getattr(self.build, "__module__", "").startswith("vi_core.")

    def draw(self) -> Problem:
        problem = self.build(**self.arguments)
        if not isinstance(problem, Problem):
            found = type(problem).__name__
            raise TypeError(f"{plain(self.build)} must return a vi.Problem, not a {found}")
        return problem

    def __repr__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in self.columns.items())
        return f"{plain(self.build)}({arguments})"


def grid(build: Callable[..., Problem], /, **values: Any) -> list[Instance]:
    """The problems of a `Study`: one for each combination of the values. Add grids with `+`.

    Args:
        build: A function that returns a `Problem`. It is not called until the study runs.
        **values: A list of values for each of its arguments. A lone number or word is a list too.

    Example:
        >>> vi.grid(vi.problems.hphard, m=50, seed=[1, 2])
        [hphard(m=50, seed=1), hphard(m=50, seed=2)]
    """
    if not callable(build):
        raise TypeError(f"grid takes a function that returns a Problem, not {build!r}")
    try:
        inspect.signature(build).bind(**values)
    except TypeError as error:
        raise TypeError(f"{plain(build)} does not fit the grid: {error}") from None
    instances = []
    for choice in product(*(_axis(name, given) for name, given in values.items())):
        arguments = {name: value for name, value, _ in choice}
        columns = {name: shown for name, _, shown in choice}
        instances.append(Instance(build, identity(arguments), arguments, columns))
    return instances


def listed(values: Any) -> list[Any]:
    many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    return list(values) if many else [values]


def _axis(name: str, given: Any) -> list[tuple[str, Any, Any]]:
    """One argument's name, with each of its values and how that is shown."""
    if name in ("method", *COLUMNS):
        raise ValueError(f"{name!r} names a column of the results: give the argument another name")
    if not (values := listed(given)):
        raise ValueError(f"{name} has no values")
    shown = [plain(value) for value in values]
    if not all(isinstance(v, SIMPLE | np.generic) for v in values):
        times = Counter(shown)
        shown = [f"{text} {n}" if times[text] > 1 else text for n, text in enumerate(shown, 1)]
    return [(name, *pair) for pair in zip(values, shown, strict=True)]
