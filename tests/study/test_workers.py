"""A study in other processes, and on a Dask cluster that the test starts on this machine."""

import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import psutil
import pytest
from distributed import Client, LocalCluster

import vi_core as vi
from vi_core.problems.compact import blas_threads
from vi_core.study import records, workers

pytestmark = pytest.mark.long
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "env": {"OPENBLAS_NUM_THREADS": "2"}}
LOCAL["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
MARKETS = vi.grid(vi.problems.nash_cournot, m=5, seed=range(1, 9))


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster:
        yield cluster


@pytest.fixture(params=["here", "processes", "cluster"])
def where(request):
    if request.param == "cluster":
        address = request.getfixturevalue("cluster").scheduler_address
        return {"scheduler": address, "progress": False}
    return {"jobs": 1 if request.param == "here" else 2, "progress": False}


def test_each_place_runs_the_code_as_it_is_now(where, tmp_path, monkeypatch):
    """No worker can import the helper, and its constant is not the one on disk."""
    (tmp_path / "local_helper.py").write_text("RATE = 0.9")
    monkeypatch.syspath_prepend(tmp_path)
    helper = importlib.import_module("local_helper")
    monkeypatch.setitem(sys.modules, "local_helper", sys.modules.pop("local_helper"))

    def build(seed):
        return vi.Problem(lambda x: x - seed, [0.0])

    def method(F, prox, x, step=1):
        assert blas_threads() == 1
        while True:
            x = x - helper.RATE * F(x)
            yield vi.Iterate(x, None, step)

    study = vi.Study(vi.grid(build, seed=[1, 50, 2500]), [method])
    for helper.RATE in 0.1, 0.5:
        counts = [build(seed).solve(method="fb", step=helper.RATE).nit for seed in (1, 50, 2500)]
        assert study.run(cache=tmp_path, **where).frame().iterations.tolist() == counts
    assert set(study.run(cache=tmp_path, **where).frame().source) == {"recorded"}


class Mine(Exception):
    pass


class Awkward(Exception):
    def __init__(self, row, column):
        super().__init__(f"at {row}, {column}")


@pytest.mark.parametrize("error", [KeyError("x"), Mine("mine"), Awkward(1, 2)], ids=repr)
def test_a_mistake_comes_out_as_itself_with_its_run(error, where):
    kind, arguments = type(error), (1, 2) if isinstance(error, Awkward) else error.args

    def careless(F, prox, x0, step=1):
        if x0.size == 6:
            raise kind(*arguments)
        yield vi.Iterate(x0, None, step)

    problems = MARKETS + vi.grid(vi.problems.nash_cournot, m=6)
    with pytest.raises(kind) as caught:
        vi.Study(problems, ["auto", careless]).run(**where)
    assert str(caught.value) == str(error)
    assert caught.value.__notes__ == ["In the run of careless on nash_cournot(m=6)."]


def test_both_workers_of_a_cluster_are_used(cluster):
    def slow(F, prox, x0, step=1):
        time.sleep(0.2)
        yield vi.Iterate(x0, None, os.getpid())

    with Client(cluster) as client:
        results = vi.Study(MARKETS, [slow]).run(scheduler=client, progress=False)
        assert {r.mean_step for r in results.records} == set(client.run(os.getpid).values())


def test_the_threads_of_one_worker_share_no_problem():
    def build():
        users = set()

        def F(x):
            users.add(threading.get_ident())
            time.sleep(0.002)
            assert len(users) == 1
            return x

        return vi.Problem(F, [1.0])

    study = vi.Study(vi.grid(build), ["agraal", "aprg-adp", "frb-l"], max_iter=20)
    with LocalCluster(n_workers=1, threads_per_worker=3, **LOCAL) as cluster:
        assert len(study.run(scheduler=cluster.scheduler_address, progress=False).records) == 3


def test_a_cluster_that_closes_is_named_and_the_runs_resume(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 2)
    study = vi.Study(vi.grid(vi.problems.nash_cournot, m=500, seed=2), ["frb-l", "agraal"], tol=0)
    runs = [replace(run, options={"max_iter": 5000}) for run in study.runs() * 8]
    with LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster:
        address = cluster.scheduler_address
        with pytest.raises(ConnectionError, match=r"cluster closed.*same command resumes"):
            workers.compute(runs, lambda *_: cluster.close(), tmp_path, scheduler=address)
    assert 0 < len(records.read(tmp_path / "study.jsonl")[0]) < 16


def test_a_worker_that_dies_is_named():
    def fatal(F, prox, x0, step=1):
        yield os._exit(1)

    with pytest.raises(ChildProcessError, match=r"died.*same command resumes"):
        vi.Study(MARKETS, [fatal]).run(jobs=2, progress=False)


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_pool_with_many_runs_to_go_ends_quietly():
    def stop(run, record):
        time.sleep(0.2)
        raise KeyboardInterrupt

    markets = vi.grid(vi.problems.nash_cournot, m=5, seed=range(3000))
    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            workers.compute(vi.Study(markets, ["auto"]).runs(), stop, jobs=2)


def test_what_cannot_be_sent_is_named():
    lock = threading.Lock()
    study = vi.Study([vi.Problem(lambda x: x + lock.locked(), [1.0])], ["auto"])
    with pytest.raises(TypeError, match=r"lock.*jobs=1"):
        study.run(jobs=2, progress=False)


SCRIPT = """
import os, signal, sys, time
import vi_core as vi

signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background ignores it.

def method(F, prox, x, step=0.5):
    if x.size > 4 and not os.path.exists("go"):
        open(f"busy-{os.getpid()}", "w").close()
        time.sleep(600)
    while True:
        x = x - step * F(x)
        yield vi.Iterate(x, None, step)

problems = vi.grid(lambda n: vi.Problem(lambda x: x, [1.0] * n), n=range(1, 9))
print(vi.Study(problems, [method]).run(cache="runs", jobs=int(sys.argv[1]), progress=False))
"""


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGKILL", "the terminal's Ctrl-C"])
def test_a_stop_loses_only_the_runs_under_way_and_leaves_no_worker(stop, jobs, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", str(jobs)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as process:
        while len(list(tmp_path.glob("busy-*"))) < jobs or (
            len(records.read(tmp_path / "runs" / "study.jsonl")[0]) < 4
        ):
            assert process.poll() is None
            time.sleep(0.05)
        children = psutil.Process(process.pid).children(recursive=True)
        if stop.startswith("SIG"):
            process.send_signal(getattr(signal, stop))
        else:
            os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    deadline = time.monotonic() + 10
    while any(map(is_at_work, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    if stop not in ("SIGTERM", "SIGKILL"):
        assert "4 runs" in out and "Interrupted" in err and "Traceback" not in err

    (tmp_path / "go").touch()
    resumed = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert resumed == "<Results: 8 runs, 8 solved, 4 computed now>\n"


def test_no_worker_outlives_a_finished_study():
    def pid(F, prox, x0, step=1):
        yield vi.Iterate(x0, None, os.getpid())

    used = {int(r.mean_step) for r in vi.Study(MARKETS, [pid]).run(jobs=2, progress=False).records}
    assert os.getpid() not in used and not any(map(psutil.pid_exists, used))
