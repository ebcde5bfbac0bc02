"""Timing several runs in short turns, so that a drift in the machine's speed hits all alike."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Condition
from time import perf_counter
from typing import TypeVar

T = TypeVar("T")
# Long beside a refill of the processor's cache, and short beside the drift.
TURN_SECONDS = 0.05


def in_turns(tasks: Sequence[Callable[[Callable[..., None]], T]]) -> list[T]:
    """Run the tasks one at a time, in rotation, and return their values.

    Each is given a function to call often. When its turn is over, that call waits for the next.
    """
    queue = deque(range(len(tasks)))
    moved = Condition()
    turn_ends = 0.0
    abandoned = False

    def await_turn(index: int) -> None:
        nonlocal turn_ends
        with moved:
            moved.notify_all()
            moved.wait_for(lambda: abandoned or queue[0] == index)
        if abandoned:
            raise KeyboardInterrupt
        turn_ends = perf_counter() + TURN_SECONDS

    def run(index: int) -> T:
        def give_way(*_: object) -> None:
            if perf_counter() > turn_ends:
                with moved:
                    queue.rotate(-1)
                await_turn(index)

        try:
            await_turn(index)
            return tasks[index](give_way)
        finally:
            with moved:
                queue.remove(index)
                moved.notify_all()

    with ThreadPoolExecutor(len(tasks)) as pool:
        try:
            futures = [pool.submit(run, index) for index in range(len(tasks))]
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        finally:
            with moved:
                abandoned = True
                moved.notify_all()
    return [future.result() for future in futures]
