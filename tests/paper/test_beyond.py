"""The gains that notebook 08 reports. tests/solver/test_auto.py holds those of notebook 11."""

import numpy as np
from skimage.metrics import peak_signal_noise_ratio
from support.checks.scanner import classical_images

from vi_core.paper.archive import recorded
from vi_core.problems import tomography


def test_the_split_model_solves_new_markets_of_every_size():
    counts = recorded("split").table("iterations")["aPRG-adp"]
    assert len(counts) == 20 and (counts <= 2500).all()


def test_acceleration_gains_on_all_of_table_3():
    plain = recorded("table3").table("evaluations")["aPRG-adp"]
    fast = recorded("accelerated").table("evaluations")["aPRG-acc"]["hphard"]
    assert len(fast) == 6 and all(6 * calls <= plain[name] for name, calls in fast.items())


def test_acceleration_solves_the_suite_and_never_costs_much_more():
    work = recorded("suite").table("evaluations")
    assert (work["aPRG-acc"] < np.inf).all()
    assert (work["aPRG-acc"] <= 1.5 * work["aPRG-adp"]).all()


def test_total_variation_reaches_33_db_at_full_size():
    assert recorded("tv-weight").one(tv=10).series["psnr"][-1] >= 33


def test_total_variation_gives_the_best_image():
    game, scan = tomography(96, 48, tv=4), tomography(96, 48)
    phantom = scan.data["phantom"]
    rivals = [scan.solve(step=1.0, max_iter=500).x]
    rivals += classical_images(scan.data["sinogram"], phantom)
    ours, *theirs = (
        peak_signal_noise_ratio(phantom, image, data_range=1)
        for image in [game.split(game.solve())[0], *rivals]
    )
    assert all(ours > score for score in theirs)
