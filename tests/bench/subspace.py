"""What the subspace product saves on long HpHard runs, and whether it changes a count."""

from dataclasses import replace
from functools import partial

from threadpoolctl import threadpool_limits

from tests.bench import bias, header, row
from vi_core.paper.protocol import ADAPTIVE
from vi_core.paper.studies import runs_of
from vi_core.paper.subspace import SubspaceAffine
from vi_core.study.execute import Executor
from vi_core.study.turns import in_turns

TARGET = 4.0


def subspace(like):
    return SubspaceAffine(**like.data)


def gain(declared):
    """Time one run both ways, in turns and on one thread, which is what `make verify` gives it."""
    execute = Executor().execute
    both = [partial(execute, replace(declared, timed=flag)) for flag in (True, False)]
    with threadpool_limits(1):
        slow, fast = in_turns(both)
    assert slow.converged and fast.converged
    counts = (f"{record.iterations:,}" for record in (slow, fast))
    times = (f"{record.seconds:.0f}" for record in (slow, fast))
    name = f"{declared.label} on {declared.published.set} {declared.published.m}"
    row(name, *counts, *times, f"{slow.seconds / fast.seconds:.1f}")
    return slow.seconds / fast.seconds


def run():
    columns = "compact (iterations)", "subspace (iterations)", "compact (s)", "subspace (s)"
    header("Whole runs", "run", *columns, "gain")
    runs = {
        run.published[:5]: run for run in runs_of("table2") + runs_of("table3") if run.published
    }
    longest, adaptive = runs[2, "C1", 5000, 1, "prg"], runs[3, "C2", 3000, 1, "aprg-adp"]
    fast_enough = gain(longest) >= TARGET
    gain(adaptive)
    return bias.tabulate(subspace, ADAPTIVE) and fast_enough
