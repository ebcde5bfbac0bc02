"""Run the named benchmarks, and write each one's tables into its own section of RESULTS."""

import re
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

RESULTS = Path(__file__).parents[2] / "docs" / "measured.md"
HEAD = """# Measured tables

`make bench` writes this page. [Performance](performance.md) explains it.
"""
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
    text = RESULTS.read_text("utf-8") if RESULTS.exists() else ""
    sections = dict(re.findall(r"<!-- (\w+) -->\n(.*?)<!-- end -->", text, re.S))
    machine = "{cores} cores of {cpu}, Python {python}, NumPy {numpy}".format(**environment())
    outcome = {True: " The target is met.", False: " **The target is missed.**", None: ""}[met]
    sections[name] = "\n".join(bench.lines) + f"\n\nMeasured on {machine}.{outcome}\n\n"
    written = (
        f"\n## {key}\n\n<!-- {key} -->\n{sections[key]}<!-- end -->\n"
        for key in BENCHES
        if key in sections
    )
    RESULTS.write_text(HEAD + "".join(written), "utf-8")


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
    main(",".join(sys.argv[1:]).split(",") if sys.argv[1:] else list(BENCHES))
