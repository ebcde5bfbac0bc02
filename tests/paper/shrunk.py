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
    if "beyond" not in path.name and path.suffix != ".gif"
}


def main():
    from vi_core import problems
    from vi_core.paper import __main__ as command
    from vi_core.paper import execute, runs

    execute.BUILDERS["tomography"] = lambda seed: problems.tomography(16, 8, seed)
    if "--full" in sys.argv:
        execute.BUILDERS["hphard"] = lambda m, **rest: problems.hphard(m // 25, **rest)
        runs.RUNS = [replace(run, options=run.options | {"max_iter": 400}) for run in runs.RUNS]
    elif "--verify" in sys.argv:
        runs.UNTIMED = [
            run
            for run in runs.UNTIMED
            if run.instance_name in ("500/2", "C2 200")
            or (run.instance_name, run.method) == ("C2 1000", "aprg-adp")
        ]
    else:
        runs.RUNS = [
            replace(run, live=run.live and run.instance_name in ("500/2", "tomography"))
            for run in runs.RUNS
        ]
    command.main()


if __name__ == "__main__":
    main()
