"""Whether a guest's clock is fair, and what a study costs besides its solves."""

import resource
import statistics
from tempfile import TemporaryDirectory

import vi_core as vi
from tests.bench import alone, header, row, timed
from vi_core.methods.registry import lookup

FAIR_WITHIN, MOST_OUTSIDE = 0.1, 0.2
ROUNDS = 101
# About 20 ms on a market of 100 firms. A record keeps every point of so short a run's curves.
ITERATIONS = 800


def as_guest(name):
    """The library's own generator, under a function that the library does not know."""
    iteration = lookup(name).iteration
    return lambda F, prox, x0, step=None: iteration(F, prox, x0, step)


def charged(name, problem):
    """A guest's seconds over those of the same method by name, in a race and in a study."""
    entrants = [{"method": name, "label": "name"}, {"method": as_guest(name), "label": "guest"}]
    settings = {"tol": 0, "max_iter": 300}
    ratios = [], []
    for _ in range(ROUNDS):
        entrants.reverse()
        race = vi.race(problem, entrants, **settings).table()
        assert (race.iterations == settings["max_iter"]).all()
        frame = vi.Study([problem], entrants, **settings).run(progress=False).frame()
        study = frame.set_index("method").seconds
        for found, seconds in zip(ratios, (race.seconds, study), strict=True):
            found.append(seconds["guest"] / seconds["name"])
    return [statistics.median(found) for found in ratios]


def cost(runs):
    """In a new process: the seconds in all and in the solves, and the growth of the peak memory."""
    import pandas  # noqa: F401 (or the first frame's import would count)

    def study(count):
        markets = vi.grid(vi.problems.nash_cournot, m=100, seed=range(count // 2))
        return vi.Study(markets, ["agraal", as_guest("aprg-adp")], tol=0, max_iter=ITERATIONS)

    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    solves = []
    solve = vi.Problem.solve

    def clocked(*arguments, **keywords):
        seconds, result = timed(lambda: solve(*arguments, **keywords))
        solves.append(seconds)
        return result

    vi.Problem.solve = clocked
    with TemporaryDirectory() as cache:
        total, _ = timed(lambda: study(runs).run(cache=cache, progress=False).frame())
        in_solves = sum(solves)
        grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
        again, _ = timed(lambda: study(runs).run(cache=cache, progress=False).frame())
    return total / runs, in_solves / runs, grown / runs, again / runs


def run():
    header("A guest's seconds over its twin's by name", "method and problem", "race", "study")
    problems = {
        "the rotation": vi.problems.rotation(),
        "a market of 1000 firms": vi.problems.nash_cournot(1000, 1),
        "HpHard, m = 200": vi.problems.hphard(200, "C2"),
    }
    fair = True
    for name in "aprg-adp", "frb-l":
        for title, problem in problems.items():
            ratios = charged(name, problem)
            row(f"{lookup(name).label} on {title}", *(f"{ratio:.2f}" for ratio in ratios))
            fair &= all(abs(ratio - 1) <= FAIR_WITHIN for ratio in ratios)

    columns = "ms in the solve", "ms outside it", "share outside", "kB", "ms of a rerun"
    header("A study with a cache, for each run", "runs", *columns)
    shares, memory = [], []
    for runs in 500, 5000:
        total, solving, kilobytes, again = alone(cost, runs)
        shares.append(1 - solving / total)
        memory.append(kilobytes)
        times = f"{1e3 * solving:.1f}", f"{1e3 * (total - solving):.1f}", f"{shares[-1]:.1%}"
        row(f"{runs:,}", *times, f"{kilobytes:.0f}", f"{1e3 * again:.1f}")
    return fair and max(shares) < MOST_OUTSIDE and shares[1] <= shares[0] and memory[1] <= memory[0]
