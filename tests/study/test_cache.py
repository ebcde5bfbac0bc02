"""The cache never gives a stale number, and an unchanged study costs only its replay."""

import importlib
import json
import subprocess
import sys
import warnings
from dataclasses import replace
from textwrap import dedent

import numpy as np
import pytest

import vi_core as vi
from vi_core.study import fingerprint, records

# Each way to reach a number. The method uses it only after the opening that a replay sees.
WAYS = {
    "a literal": ("", "VALUE"),
    "a global": ("RATE = VALUE", "RATE"),
    "a helper": ("def rate(): return VALUE", "rate()"),
    "a helper's global": ("RATE = VALUE\ndef a(): return RATE\ndef b(): return a()", "b()"),
    "a default": ("def rate(r=VALUE): return r", "rate()"),
    "a keyword's default": ("def rate(*, r=VALUE): return r", "rate()"),
    "a closure": ("def make(r): return lambda: r\nrate = make(VALUE)", "rate()"),
    "a comprehension": ("RATE = VALUE", "[RATE for _ in 'a'][0]"),
    "a dictionary": ("SETTINGS = {'a': [{'rate': VALUE}]}", "SETTINGS['a'][0]['rate']"),
    "a set": ("RATES = {'a', 'b', 'c', VALUE}", "(RATES - set('abc')).pop()"),
    "a long array": ("A = np.zeros(5000); A[2500] = VALUE", "A[2500]"),
    "a masked array": ("A = np.ma.array([VALUE, 1], mask=[0, 1])", "A[0]"),
    "a sparse matrix": ("from scipy import sparse\nA = sparse.csr_array([[VALUE]])", "A.data[0]"),
    "a data frame": ("import pandas as pd\nA = pd.DataFrame({'r': [VALUE]})", "A.r[0]"),
    "a partial": ("rate = functools.partial(max, VALUE)", "rate(0)"),
    "a cached helper": ("@functools.cache\ndef rate(): return VALUE", "rate()"),
    "a function's attribute": ("def rate(): pass\nrate.value = VALUE", "rate.value"),
    "a class's constant": ("class A: r = VALUE\nclass B(A): pass", "B.r"),
    "an annotated constant": ("class A: r: float = VALUE", "A.r"),
    "a bound method": ("class A:\n def r(self): return VALUE\nrate = A().r", "rate()"),
    "a static method": ("class A:\n @staticmethod\n def r(): return VALUE", "A.r()"),
    "a property": ("class A:\n @property\n def r(self): return VALUE", "A().r"),
    "a cached property": ("class A:\n r = functools.cached_property(lambda _: VALUE)", "A().r"),
    "a dataclass": ("@dataclasses.dataclass(slots=True)\nclass A: r: float\na = A(VALUE)", "a.r"),
    "a named tuple": ("class A(typing.NamedTuple): r: float = VALUE", "A().r"),
    "an enum": ("class A(enum.Enum): r = VALUE", "A.r.value"),
    "an abstract class": ("class A(abc.ABC): r = VALUE", "A.r"),
    "a recursive helper": ("def rate(n): return rate(n - 1) if n else VALUE", "rate(2)"),
    "a problem of ours": ("p = vi.Problem(np.sin, [VALUE], vi.prox.box(0, 1))", "p.x0[0]"),
}
CELL = """
import abc, dataclasses, enum, functools, itertools, typing
import numpy as np
import vi_core as vi
{before}
def method(F, prox, x, step=0.01):
    for n in itertools.count():
        x = x - (step if n < 60 else {use}) * F(x)
        yield vi.Iterate(x, None, step)
"""


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def cell(source, name="cell"):
    namespace = {"__name__": "notebook"}
    exec(compile(dedent(source), name, "exec"), namespace)
    return namespace


def outcome(problems, methods, folder, **how):
    frame = vi.Study(problems, methods).run(cache=folder, progress=False, **how).frame()
    return frame.source.tolist(), frame.iterations.tolist()


def line():
    return vi.Problem(np.positive, [1.0])


@pytest.mark.parametrize("way", WAYS)
def test_a_late_edit_to_a_method_computes_again_and_a_move_does_not(way, tmp_path):
    source = CELL.format(before=WAYS[way][0], use=WAYS[way][1])

    def run(value, above=""):
        method = cell(above + source.replace("VALUE", str(value)), f"<{len(above)}>")["method"]
        sources, counts = outcome(vi.grid(line), ["aprg-adp", method], tmp_path)
        assert counts[1] == line().solve(method=method).nit
        return sources

    assert run(0.1) == ["computed now"] * 2
    assert run(0.1, above="\n\n# A comment\nx = step = 7\n") == ["recorded"] * 2
    assert run(0.2) == ["recorded", "computed now"]


@pytest.mark.parametrize(
    ("before", "use"),
    [
        ("import late_helper", "late_helper.RATE"),
        ("from late_helper import rate", "rate()"),
        ("def rate():\n import late_helper\n return late_helper.rate()", "rate()"),
        ("def rate():\n from late_helper import RATE\n return RATE", "rate()"),
    ],
)
def test_a_late_edit_to_a_module_computes_again(before, use, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    found = []
    for value in "0.1", "0.1", "0.25":
        (tmp_path / "late_helper.py").write_text(f"RATE = {value}\ndef rate(): return RATE")
        importlib.invalidate_caches()
        method = cell(CELL.format(before=before, use=use))["method"]
        found += outcome(vi.grid(line), [method], tmp_path / "runs")[0]
        del sys.modules["late_helper"]
    assert found == ["computed now", "recorded", "computed now"]


@pytest.mark.parametrize("how", ["global", "file", "argument", "given"])
def test_a_late_edit_to_a_problem_computes_again(how, tmp_path):
    """The floor of the box is met only after the opening."""
    source = """
    import numpy as np
    import vi_core as vi
    def build(floor=None):
        floor = {"global": FLOOR, "file": np.loadtxt(FILE)}.get(HOW, floor)
        return vi.Problem(lambda x: x / 100, [100.0], vi.prox.box(floor, 200))
    """
    namespace = cell(source)
    namespace |= {"HOW": how, "FILE": str(tmp_path / "floor.txt"), "FLOOR": None}
    build, found = namespace["build"], []
    for floor in 1.0, 1.0, 2.0:
        np.savetxt(namespace["FILE"], [floor])
        namespace["FLOOR"] = floor if how == "global" else None
        problems = {
            "argument": vi.grid(build, floor=[np.array([floor])]),
            "given": [build(floor)],
        }.get(how, vi.grid(build))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Not used.*stale")
            sources, counts = outcome(problems, [{"method": "fb", "step": 1}], tmp_path / "runs")
        assert counts == [build(floor).solve(method="fb", step=1).nit] and counts[0] > 300
        found += sources
    assert found == ["computed now", "recorded", "computed now"]


def test_what_no_digest_sees_is_caught_by_the_replay(tmp_path, monkeypatch):
    source = CELL.format(before="import os", use="step").replace("(step if", "(RATE if")
    method = cell(source.replace("RATE", "float(os.environ['RATE'])"))["method"]
    monkeypatch.setenv("RATE", "0.1")
    outcome(vi.grid(line), [method], tmp_path)
    monkeypatch.setenv("RATE", "0.1001")
    with pytest.warns(UserWarning, match=r"method on line\(\) is stale"):
        assert outcome(vi.grid(line), [method], tmp_path)[0] == ["computed now"]
    assert outcome(vi.grid(line), [method], tmp_path)[0] == ["recorded"]


def test_what_cannot_be_looked_into_is_named_and_computed_again(tmp_path):
    method = cell(
        CELL.format(before="rates = (0.1 for _ in range(999))", use="0.1 + 0 * id(rates)")
    )
    for _ in range(2):
        with pytest.warns(UserWarning, match="cannot see into method.*generator"):
            assert outcome(vi.grid(line), [method["method"]], tmp_path)[0] == ["computed now"]


def test_other_settings_compute_again(tmp_path):
    def source(entrant, **settings):
        study = vi.Study(vi.grid(line), [entrant], **settings)
        return study.run(cache=tmp_path, progress=False).frame().source[0]

    entrant = {"method": "fb", "step": 0.01}
    assert source(entrant) == "computed now"
    assert source({"method": "FB", "label": "renamed"}, step=0.01) == "recorded"
    for other in {"tol": 1e-7}, {"max_iter": 900}, {"x0": np.ones(1)}, {"bounds": (0.01, 1)}:
        assert [source(entrant, **other) for _ in range(2)] == ["computed now", "recorded"]


def test_an_edit_to_the_library_computes_again(tmp_path, monkeypatch):
    (file := tmp_path / "steps.py").write_text("LONGEST = 1")
    monkeypatch.setattr(fingerprint, "LIBRARY", tmp_path)
    found = []
    # The process that saw the edit happen may still run the old code, so its runs are not kept.
    for text, imported in ("", np.inf), ("", np.inf), ("0", 0.0), ("0", np.inf), ("0", np.inf):
        file.write_text(f"LONGEST = 1{text}")
        monkeypatch.setattr(fingerprint, "IMPORTED", imported)
        found += outcome(vi.grid(vi.problems.rotation), ["auto"], tmp_path / "runs")[0]
    assert found == ["computed now", "recorded", "computed now", "computed now", "recorded"]


SCRIPT = """
import sys
import cvxpy as cp
import numpy as np
import vi_core as vi

CALLS = []
NAMES = {"a", "b", "c", "d"}

def build(seed, conic):
    q, z = np.random.default_rng(seed).random(3), cp.Variable(3)
    prox = vi.prox.from_cvxpy(z, [z >= 0]) if conic else vi.prox.orthant()
    return vi.Problem(lambda x: CALLS.append(x) or x - q, np.zeros(3), prox)

def method(F, prox, x, step=0.1):
    while "a" in NAMES and "a" in {"a", "b", "c"}:
        x = prox(x - step * F(x), step)
        yield vi.Iterate(x, None, step)

problems = vi.grid(build, seed=[1, 2], conic=False) + vi.grid(build, seed=[3], conic=True)
problems += [vi.problems.hphard(20), vi.problems.tomography(8, 4), vi.problems.nash_cournot(5)]
study = vi.Study(problems, [method, "agraal"], tol=0, max_iter=200)
results = study.run(cache=sys.argv[1], jobs=int(sys.argv[2]), progress=False)
print(*set(results.frame().source), len(CALLS), sep=",")
"""


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.long
def test_a_new_process_replays_only_the_openings(jobs, tmp_path):
    def run(jobs, above):
        (tmp_path / "script.py").write_text(above + SCRIPT)
        command = [sys.executable, "-W", "error::UserWarning", "script.py", "runs", str(jobs)]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip().split(",")

    assert run(jobs, "")[0] == "computed now"
    source, calls = run(1, "# Moved down.\n\n")
    # Three problems count their calls. In an iteration, one method makes two and the other one.
    assert source == "recorded" and 0 < int(calls) <= 3 * (3 * 50 + 10)


def another_count(text):
    content = json.loads(text)
    return json.dumps(content | {"iterations": content["iterations"] + 1})


def another_curve(text):
    content = json.loads(text)
    content["series"]["residual"][-1] *= 2
    return json.dumps(content)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text[:-40],
        lambda text: "\0" * len(text),
        lambda text: "[]",
        lambda text: text.replace('"format":1', '"format":2'),
        lambda text: text.replace('"converged"', '"stalled"'),
        another_count,
        another_curve,
    ],
)
def test_damage_is_named_once_computed_again_and_kept_aside(spoil, tmp_path):
    study = vi.grid(vi.problems.nash_cournot, m=5, seed=[1, 2, 3]), ["agraal"], tmp_path
    _, counts = outcome(*study)
    first, second, third = (tmp_path / "study.jsonl").read_text().splitlines()
    (tmp_path / "study.jsonl").write_text("\n".join([first, spoil(second), third]))
    with pytest.warns(UserWarning, match="study.jsonl, line 2"):
        assert outcome(*study) == (["recorded", "computed now", "recorded"], counts)
    assert outcome(*study) == (["recorded"] * 3, counts)
    assert spoil(second) in (tmp_path / "study.damaged").read_text()


def test_a_cache_in_another_layout_is_no_damage(tmp_path):
    study = vi.grid(vi.problems.nash_cournot, m=5), ["agraal", "frb-l"], tmp_path
    vi.Study(*study[:2]).with_methods("tfbf-l").run(cache=tmp_path, progress=False)
    lines = (tmp_path / "study.jsonl").read_text().splitlines()
    text = "\n".join(json.dumps(json.loads(line), sort_keys=True) for line in lines)
    (tmp_path / "study.jsonl").write_text(text, "utf-8-sig", newline="\r\n")
    assert outcome(*study)[0] == ["recorded"] * 2


def test_a_record_without_a_fingerprint_serves_no_guest(tmp_path):
    method = cell(CELL.format(before="", use="0.1"))["method"]
    study = vi.grid(vi.problems.rotation), ["auto", method], tmp_path
    outcome(*study)
    found = records.read(tmp_path / "study.jsonl")[0]
    records.save([replace(r, fingerprint="") for r in found], tmp_path / "study.jsonl")
    assert outcome(*study)[0] == ["recorded", "computed now"]


def test_timed_runs_are_kept_only_beside_their_rivals(tmp_path):
    markets = vi.grid(vi.problems.nash_cournot, m=5, seed=[1, 2])
    outcome(markets, ["agraal", "auto"], tmp_path)
    for methods in ["agraal"], ["agraal", "auto"]:
        assert set(outcome(markets, methods, tmp_path, timed=True)[0]) == {"computed now"}
    lines = (tmp_path / "study.jsonl").read_text().splitlines(keepends=True)
    (tmp_path / "study.jsonl").write_text("".join(lines[:-1]))
    with pytest.warns(UserWarning, match="timed again"):
        sources = outcome(markets, methods, tmp_path, timed=True)[0]
    assert sources == ["recorded"] * 2 + ["computed now"] * 2
