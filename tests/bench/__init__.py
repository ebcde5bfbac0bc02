"""The speed targets, as ratios within one run. `make bench` runs them; pytest does not."""

import statistics
import time


def timed(function):
    began = time.perf_counter()
    value = function()
    return time.perf_counter() - began, value


def interleaved(functions, repeats):
    """Each function's median time, taken in turns so that all see the same load."""
    rounds = [[timed(function)[0] for function in functions] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(title, *cells):
    print(f"\n{title}\n")
    row(*cells)
    row(*["--"] * len(cells))
