from functools import partial

import pytest

from vi_core.study import turns


@pytest.fixture(autouse=True)
def shortest_turns(monkeypatch):
    monkeypatch.setattr(turns, "TURN_SECONDS", -1)


def test_tasks_alternate_until_each_ends():
    log = []

    def task(name, length, give_way):
        for _ in range(length):
            log.append(name)
            give_way()
        return length

    tasks = [partial(task, name, length) for name, length in zip("abc", (3, 1, 4), strict=True)]
    assert turns.in_turns(tasks) == [3, 1, 4]
    assert "".join(log) == "abcacacc"


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_one_failure_ends_them_all(error):
    def endless(give_way):
        while True:
            give_way()

    def failing(give_way):
        give_way()
        raise error

    with pytest.raises(error):
        turns.in_turns([endless, failing, endless])
