"""What the subspace product saves on long HpHard runs, and whether it changes a count."""

from dataclasses import replace
from functools import partial

from threadpoolctl import threadpool_limits

from tests.bench import bias, header, row
from vi_core.methods.style import label
from vi_core.paper.execute import execute, problem_of
from vi_core.paper.runs import ADAPTIVE, select
from vi_core.paper.subspace import SubspaceAffine
from vi_core.paper.turns import in_turns

TARGET = 4.0


def subspace(like):
    return SubspaceAffine(**like.data)


def gain(declared):
    """Time one run both ways, in turns and on one thread, which is what `make verify` gives it."""
    problem_of(declared)  # Drawn once, before the turns begin.
    both = [partial(execute, replace(declared, subspace=flag)) for flag in (False, True)]
    with threadpool_limits(1):
        slow, fast = in_turns(both)
    assert slow.converged and fast.converged
    counts = (f"{record.iterations:,}" for record in (slow, fast))
    times = (f"{record.seconds:.0f}" for record in (slow, fast))
    name = f"{label(declared.method)} on {declared.instance_name}"
    row(name, *counts, *times, f"{slow.seconds / fast.seconds:.1f}")
    return slow.seconds / fast.seconds


def run():
    columns = "compact (iterations)", "subspace (iterations)", "compact (s)", "subspace (s)"
    header("Whole runs", "run", *columns, "gain")
    (longest,) = select("table2", m=5000, method="prg")
    (adaptive,) = select("table3", m=3000, feasible="C2", method="aprg-adp")
    fast_enough = gain(longest) >= TARGET
    gain(adaptive)
    return bias.tabulate(subspace, ADAPTIVE) and fast_enough
