"""Verify the paper's tables, or write its figures and tables, without Jupyter."""

import argparse
import sys
from pathlib import Path

GOES_WITH = {"only": ["full", "verify"], "jobs": ["full", "verify"], "full": ["out"]}
GOES_WITH |= {"scheduler": ["full"], "renew": ["full"], "keep": ["renew"]}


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
    given = {flag for flag, value in vars(arguments).items() if value not in (None, False)}
    for flag, partners in GOES_WITH.items():
        if flag in given and not given & set(partners):
            parser.error(f"--{flag} goes with --{' or --'.join(partners)}")
    if arguments.jobs is not None and arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    try:
        run(arguments)
    except ModuleNotFoundError as error:
        extra = "dask" if error.name == "distributed" else "paper"
        sys.exit(f"{error}: install the package with its '{extra}' extra.")
    except (ValueError, OSError, ImportError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted." + " The same command resumes." * bool(given & {"full", "verify"}))


def run(arguments: argparse.Namespace) -> None:
    from joblib import cpu_count

    from vi_core.paper import archive, report, tables, verify
    from vi_core.paper.studies import STUDIES, TABLES, named, runs_of

    only = named(arguments.only or "")
    jobs = arguments.jobs or cpu_count()
    if arguments.verify:
        sys.exit(0 if verify.verify(only or TABLES, jobs) else 1)
    runs = [run for name in only or STUDIES for run in runs_of(name)]
    if arguments.check:
        archive.replay(runs)
        print(f"All {len(runs)} records start as today's code does.")
        return
    arguments.out.mkdir(parents=True, exist_ok=True)
    tables.require_latex_writer()
    if arguments.full:
        report.in_full(runs, jobs, arguments)
    else:
        report.write({}, arguments.out)


if __name__ == "__main__":
    main()
