"""The 72 runs of Tables 1 to 3 as Chang, Li and Yang published them, and what agreeing means."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

# Another first step or order of operations moves the adaptive counts; the fixed ones stay put.
COUNT_TOLERANCE = {"prg": 0.0, "graal": 0.0, "aprg": 0.0, "frb-l": 0.02, "tfbf-l": 0.02}
COUNT_TOLERANCE |= {"aprg-adp": 0.04, "agraal": 0.08}
RESIDUAL_FACTOR = 3.0


class Published(NamedTuple):
    table: int
    set: str
    m: int
    seed: int
    method: str
    iterations: int
    linesearch_trials: int | None
    residual: float | None
    converged: bool
    seconds: float

    def agrees(self, iterations: int, residual: float, converged: bool) -> bool:
        """Compare counts if the published run converged, and final residuals if it was capped."""
        if self.converged:
            allowed = COUNT_TOLERANCE[self.method] * self.iterations
            return converged and abs(iterations - self.iterations) <= allowed
        assert self.residual is not None
        return 1 / RESIDUAL_FACTOR <= residual / self.residual <= RESIDUAL_FACTOR


@cache
def published() -> tuple[Published, ...]:
    with Path(__file__).with_suffix(".csv").open(newline="") as file:
        return tuple(
            Published(
                int(row["table"]),
                row["set"],
                int(row["m"]),
                int(row["seed"]),
                row["method"].lower(),
                int(row["iterations"]),
                int(row["linesearch_trials"]) if row["linesearch_trials"] else None,
                float(row["residual"]) if row["residual"] else None,
                row["converged"] == "yes",
                float(row["seconds"]),
            )
            for row in csv.DictReader(file)
        )
