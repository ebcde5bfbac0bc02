"""The paper's studies as a researcher uses them, with a method of their own."""

import numpy as np
import pytest

import vi_core as vi
from vi_core import paper
from vi_core.methods import averaged
from vi_core.paper import archive, protocol
from vi_core.paper.published import published

pytestmark = pytest.mark.long


def agraal(F, prox, x0, step=None):
    """It has a rival's name, and is aPRG-adp."""
    yield from averaged.aprg_adp(F, prox, x0, step)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_a_table_has_exactly_the_published_runs(number):
    runs = getattr(paper, f"table{number}")().runs()
    assert [run.published for run in runs] == [row for row in published() if row.table == number]


def test_a_guest_joins_a_table_beside_the_published_numbers():
    study = paper.table3(m=[1000], feasible=["C1"]).with_methods(agraal)
    results = study.run(progress=False)
    row = results.table("iterations", published=True).loc["C1", 1000, 1]
    assert row.filter(like="published").tolist() == [1752, 2131, 2721, 1191]
    assert list(row.index[-3:]) == ["aPRG-adp", "aPRG-adp (published)", "agraal"]
    assert set(results.table("residual", published=True).dtypes) == {np.dtype(float)}
    assert row["agraal"] == row["aPRG-adp"] == pytest.approx(1191, rel=0.04)


def test_a_study_that_equals_the_papers_gives_its_numbers():
    problems = vi.grid(vi.problems.hphard, feasible="C1", m=1000, seed=1)
    written = vi.Study(
        problems, ["tfbf-l", "frb-l", "agraal", "aprg-adp"], tol=1e-10, max_iter=10**5
    )
    ours = paper.table3(m=1000, feasible="C1")
    assert written == ours and written.run(progress=False).table().equals(ours.run().table())


def test_long_runs_are_read_and_only_the_guest_is_computed():
    guest = {"method": agraal, "max_iter": 100}
    results = paper.table1(m=500, seed=[1, 3]).with_methods(guest).run(progress=False)
    assert results.frame().source.tolist() == (["recorded"] * 3 + ["computed now"]) * 2
    table = results.table("iterations", published=True)
    assert table["aGRAAL (published)"].tolist() == [409_172, np.inf]
    assert table.aGRAAL[500, 1] == archive.recorded("table1").table("iterations").aGRAAL[500, 1]
    with pytest.warns(UserWarning) as caught:
        results.table("seconds", published=True)
    assert "timed apart" in str(caught[0].message) and "another machine" in str(caught[1].message)


def test_a_stale_packaged_record_is_computed_again(monkeypatch):
    monkeypatch.setattr(protocol, "SHORT_MARKETS", ())
    monkeypatch.setattr(averaged, "ZETA", 0.98)
    with pytest.warns(UserWarning, match="aPRG-adp.*stale"):
        frame = paper.table1(m=500, seed=4).run(progress=False).frame()
    assert frame.source.tolist() == ["recorded", "recorded", "computed now"]


def test_a_timed_study_reads_no_record_and_takes_no_shortcut(monkeypatch):
    monkeypatch.setattr(protocol, "SHORT_MARKETS", ())
    monkeypatch.setattr(protocol, "SUBSPACE_SIZE", 200)
    timed = paper.table1(m=500, seed=4).run(timed=True, progress=False)
    assert set(timed.frame().source) == {"computed now"}
    study = paper.table2(m=200, feasible="C2")
    assert study.run(timed=True, progress=False).table("seconds").notna().all(axis=None)
    with pytest.warns(UserWarning, match="shortcut"):
        assert study.run(progress=False).table("seconds").isna().all(axis=None)


def test_a_tuned_method_of_the_papers_has_no_published_number():
    runs = paper.table3().with_methods({"method": "tfbf-l", "growth": 1.02}, "aprg-acc").runs()
    joined = [run for run in runs if run.label in ("TFBF-L (growth=1.02)", "aPRG-acc")]
    assert len(joined) == 12 and not any(r.published or r.archive or r.shortcut for r in joined)


def test_a_guest_joins_the_scan_with_its_images():
    results = paper.tomography(size=16, angles=8).with_methods(agraal).run(progress=False)
    ours, guest = results.records[1], results.records[3]
    assert guest.iterations == 1000 and np.array_equal(guest.series["last"], ours.series["last"])


def test_an_unknown_set_is_named():
    with pytest.raises(ValueError, match="'C1' or 'C2', not 'C3'"):
        paper.table2(feasible=["C1", "C3"])
