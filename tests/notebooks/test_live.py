"""What `lab.live` stores. tests/browser moves the sliders."""

import json
import re
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from PIL import Image
from support import lab
from support.display import page
from support.tooling import outputs

ROOT = Path(__file__).parents[2]


@pytest.fixture
def shown(monkeypatch):
    found = []
    monkeypatch.setattr(page, "display", lambda data, **_: found.append(data))
    return found


def show(curve=lambda a, b: [(0, a), (1, b)], sentence="", name=None, **look):
    figure, (ax,) = lab.panels(1)
    figure.set_label(name or "")
    (line,) = ax.plot([], **look)
    ax.set(xlim=(0, 1), ylim=(0, 1))
    sliders = {"a": lab.Slider("a", [0, 1], 0.5), "b": lab.Slider("b", [0, 1], 1)}
    lab.live(figure, lambda a, b: ({line: curve(a, b)}, sentence), "A line", **sliders)


def stored(data):
    return json.loads(re.search(r'json">(.*?)</script>', data["text/html"])[1])


def heights(frame):
    return [int(y) for y in re.findall(r",(-?\d+)", frame[1])]


def test_there_is_a_frame_for_each_setting_with_the_last_slider_running_fastest(shown):
    show()
    found = np.array([heights(frame) for frame in stored(shown[0])["frames"]])
    shares = (found.max() - found) / np.ptp(found)
    np.testing.assert_allclose(shares, [(a, b) for a in (0, 0.5, 1) for b in (0, 1)], atol=0.002)


def test_a_rerun_and_a_rounding_error_leave_the_output_as_it_was(shown):
    show()
    show(lambda a, b: [(0, a * (1 - 1e-13)), (1, b)])
    assert stored(shown[0]) == stored(shown[1])


def test_a_changed_formula_changes_the_outline_that_nbval_compares(shown):
    show()
    show(lambda a, b: [(0, a**3), (1, b)])
    assert outputs.first_difference([{"data": shown[1]}], [{"data": shown[0]}])


def test_a_run_that_blows_up_is_cut_at_the_edge_of_its_panel(shown):
    show(lambda a, b: [(0, 0), (0.5, 1), (0.6, 1e30), (0.7, np.inf), (np.nan, 0)], marker="o")
    for _, line, dots in stored(shown[0])["frames"]:
        assert re.fullmatch(r"(M\d{1,4},\d{1,4}h0){2}", dots)
        assert re.fullmatch(r"([M ]\d{1,4},\d{1,4})+", line)


@pytest.mark.parametrize("sentence", ["</script><b>$x$", "<!--<script>"])
def test_a_sentence_cannot_break_out_of_the_script(shown, sentence):
    show(sentence=sentence)
    assert stored(shown[0])["frames"][0][0] == sentence
    assert shown[0]["text/html"].count("<script") == shown[0]["text/html"].count("</script") == 2


def test_a_labelled_picture_is_written_as_a_film_there_and_back(shown, monkeypatch, tmp_path):
    monkeypatch.setattr(page, "folder", lambda name: tmp_path)
    show(name="film")
    with Image.open(tmp_path / "film.gif") as film:
        assert film.n_frames == 4


def test_a_start_joins_the_grid_once():
    assert lab.Slider("τ", np.arange(0.1, 0.35, 0.1), 0.3).values == [0.1, 0.2, 0.3]
    assert lab.Slider("τ", [1, 3], 7).values == [1, 3, 7]


def test_what_cannot_move_is_refused_by_name(shown):
    with pytest.raises(ValueError, match="marker 'o' or '\\.'"):
        show(marker="s")
    with pytest.raises(ValueError, match="'τ' has a value that is not finite"):
        lab.Slider("τ", [0, 1], np.nan)
    with pytest.raises(ValueError, match=r"rows \(x, y\)"):
        show(lambda a, b: [(0, 0.5, 1), (a, a, b)])
    figure, (ax,) = lab.panels(1)
    with pytest.raises(TypeError, match="Only a line"):
        lab.live(figure, lambda a: ({ax.text(0, 0, ""): a}, ""), "", a=lab.Slider("a", [], 0))


def test_the_manuals_example_runs(shown):
    manual = (ROOT / "docs" / "extending.md").read_text("utf-8")
    exec(re.search(r"## Add a slider.*?```python(.*?)```", manual, re.S)[1], {"lab": lab, "np": np})
    assert len(stored(shown[0])["frames"]) == 39


def test_the_readmes_film_runs_through_the_slider_of_notebook_00():
    opening = nbformat.read(ROOT / "notebooks" / "00_start_here.ipynb", 4).cells[1]
    (slider,) = stored(opening.outputs[0].data)["sliders"]
    with Image.open(ROOT / "figures" / "rotation.gif") as film:
        assert film.n_frames == 2 * (len(slider["values"]) - 1)


def test_the_first_picture_does_not_call_a_blown_up_run_a_good_one(monkeypatch):
    source = nbformat.read(Path(lab.__file__).parents[1] / "00_start_here.ipynb", 4).cells[1].source
    monkeypatch.setattr(lab, "live", lambda *_, **__: plt.close())
    exec(source.replace("[-x[1], x[0]])", "[-x[1], x[0]]) + x**3"), names := {})
    with np.errstate(all="ignore"):
        assert "blown up" in names["spirals"](1.24)[1]
