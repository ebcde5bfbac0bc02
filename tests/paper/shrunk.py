"""`python -m vi_core.paper` with less to compute, so that a test can follow it to its end.

With --full, every instance is small and every run short. With --verify, a few quick runs of each
table are left as they are. Otherwise the packaged records are read as usual, and only one market
and a small tomography are computed.
"""

import sys
from dataclasses import replace
from pathlib import Path

PAPER_FILES = {
    path.name
    for path in (Path(__file__).parents[2] / "figures").glob("*.*")
    if "beyond" not in path.name and path.suffix not in (".gif", ".txt")
}


def main():
    from vi_core.paper import __main__ as command
    from vi_core.paper import archive, protocol, studies

    def change(plan):
        for name in studies.PAPERS:
            runs = studies.runs_of(name)
            runs[:] = filter(None, map(plan, runs))

    def place(run):
        return tuple(run.instance.columns.values())

    def short(run):
        if "feasible" in run.instance.columns:
            run = redrawn(run, m=run.instance.columns["m"] // 25)
        return replace(run, options=run.options | {"max_iter": 400})

    def quick(run):
        long = (place(run), run.method) == (("C2", 1000, 1), "aprg-adp")
        return run if long or place(run) in ((500, 2), ("C2", 200, 1)) else None

    studies.STUDIES["tomography"] = [protocol.tomography(size=16, angles=8)]
    if "--full" in sys.argv:
        change(short)
    elif "--verify" in sys.argv:
        change(quick)
    else:
        archive.replay = archive.load  # tests/paper/test_records.py replays them all.
        read = {"archive": protocol.RECORDS}
        change(lambda run: run if run.watch or place(run) == (500, 2) else replace(run, **read))
    command.main()


def redrawn(run, **arguments):
    """The run on another problem, under the name that it had."""
    return replace(
        run, instance=replace(run.instance, arguments=run.instance.arguments | arguments)
    )


if __name__ == "__main__":
    main()
