"""Run the named benchmarks, and write each one's tables into its own section of RESULTS."""

import sys
from pathlib import Path

from tests import bench
from tests.bench import (
    auto,
    bias,
    market,
    overhead,
    product,
    rivals,
    scale,
    sliders,
    specialists,
    study,
    subspace,
)
from vi_core.study.execute import environment

RESULTS = Path(__file__).parents[2] / "docs" / "performance.md"
BENCHES = {
    module.__name__.rpartition(".")[2]: module
    for module in (
        overhead,
        study,
        product,
        bias,
        subspace,
        rivals,
        auto,
        market,
        specialists,
        scale,
        sliders,
    )
}


def save(name, met):
    machine = "{cores} cores of {cpu}, Python {python}, NumPy {numpy}".format(**environment())
    outcome = {True: " The target is met.", False: " **The target is missed.**", None: ""}[met]
    tables = "\n".join(bench.lines) + f"\n\nMeasured on {machine}.{outcome}\n\n"
    before, rest = RESULTS.read_text("utf-8").split(mark := f"<!-- {name} -->\n")
    RESULTS.write_text(before + mark + tables + rest[rest.index("<!-- end -->") :], "utf-8")


def main(names):
    if unknown := set(names) - set(BENCHES):
        sys.exit(f"Unknown benchmark {unknown.pop()!r}: choose from {', '.join(BENCHES)}")
    missed = []
    for name in names:
        bench.lines.clear()
        met = BENCHES[name].run()
        save(name, None if met is None else bool(met))
        missed += [name] if met is not None and not met else []
    sys.exit(f"\nTargets missed: {', '.join(missed)}" if missed else print("\nAll targets met."))


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]).lower().replace(",", " ").split() or list(BENCHES))
