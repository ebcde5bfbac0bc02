"""Verify the paper's tables, or write its figures and tables, without Jupyter."""

import argparse
import sys
from functools import partial
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m vi_core.paper", description=__doc__)
    add = parser.add_argument
    task = parser.add_mutually_exclusive_group(required=True).add_argument
    task("--verify", action="store_true", help="compute the published runs and compare; resumable")
    task("--out", type=Path, metavar="DIR", help="where the figures and tables go")
    task("--check", action="store_true", help="only replay the start of each packaged record")
    add("--full", action="store_true", help="compute every run, into DIR/records; resumable")
    add("--only", metavar="STUDY,...", help="with --verify or --full: compute these studies only")
    add("--jobs", type=int, help="with --verify or --full: processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="with --full: use this Dask cluster")
    add("--renew", action="store_true", help="with --full: move the records into the package")
    add("--keep", action="store_true", help="with --renew: copy the records, not move them")
    arguments = parser.parse_args()
    for flag in "only", "jobs":
        if getattr(arguments, flag) is not None and not (arguments.full or arguments.verify):
            parser.error(f"--{flag} goes with --full or --verify")
    for flag in "scheduler", "renew":
        if getattr(arguments, flag) and not arguments.full:
            parser.error(f"--{flag} goes with --full")
    if arguments.keep and not arguments.renew:
        parser.error("--keep goes with --renew")
    if arguments.full and not arguments.out:
        parser.error("--full goes with --out")
    if arguments.jobs is not None and arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    try:
        if arguments.verify:
            verify(arguments)
        elif arguments.check:
            check()
        else:
            write(arguments)
    except ModuleNotFoundError as error:
        extra = "dask" if error.name == "distributed" else "paper"
        sys.exit(f"{error}: install the package with its '{extra}' extra.")
    except (ValueError, OSError, ImportError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(
            "Interrupted." + " The same command resumes." * (arguments.full or arguments.verify)
        )


def verify(arguments: argparse.Namespace) -> None:
    from vi_core.paper.verify import TABLES, verify

    studies = arguments.only.split(",") if arguments.only else TABLES
    sys.exit(0 if verify(studies, arguments.jobs or -1, partial(print, flush=True)) else 1)


def check() -> None:
    from vi_core.paper.batch import replay
    from vi_core.paper.runs import RUNS

    replay(RUNS)
    print(f"All {len(RUNS)} records start as today's code does.")


def write(arguments: argparse.Namespace) -> None:
    from vi_core.paper import batch, records, report, results, tables
    from vi_core.paper.run import PAPER_STUDIES
    from vi_core.paper.runs import STUDIES, select

    out = arguments.out
    computed = {}
    runs = select(*(arguments.only.split(",") if arguments.only else STUDIES))
    out.mkdir(parents=True, exist_ok=True)
    tables.require_latex_writer()
    if arguments.full:
        jobs = arguments.jobs or -1
        say = partial(print, flush=True)
        computed = batch.compute(
            runs, out / "records", jobs=jobs, scheduler=arguments.scheduler, say=say
        )
        if arguments.renew:
            records.save(computed, records.PACKAGED)
    rest = [run for run in select(*PAPER_STUDIES) if run not in computed]
    batch.replay([run for run in rest if not run.live])
    found = results.Results(results.collect(rest) | computed)
    report.write_all(found, out)
    if arguments.renew and not arguments.keep:
        records.discard({run.study for run in runs}, out / "records")
    print(f"Wrote the figures and tables to {out}")
    print(tables.summary(tables.scorecard(found)))


if __name__ == "__main__":
    main()
