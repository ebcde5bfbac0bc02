"""A replay sees only a record's opening. Here some runs of every study go to their end."""

from collections import defaultdict

import numpy as np
import pytest
from support.tooling.outputs import DECIBELS, FACTORS

from vi_core.paper import archive
from vi_core.paper.studies import STUDIES, runs_of
from vi_core.study.execute import Executor

pytestmark = pytest.mark.long
COUNT = FACTORS["count"] - 1
# For the geometric mean over a method's runs.
TOLERANCE = dict.fromkeys(["aprg-adp", "aprg-adp-sr", "agraal"], COUNT)
TOLERANCE |= {"frb-l": 0.02, "tfbf-l": 0.02, "aprg-acc": 0.2, "auto": 0.2}


def sample(kept):
    """The quickest runs of each method that outlast a replay, or else the study's quickest."""
    cost = {run: record.seconds for run, record in kept.items() if record.iterations > 100}
    quickest, chosen = sorted(cost, key=cost.get), defaultdict(list)
    for run in quickest:
        # Anderson's counts on small problems are erratic, so those need a larger sample.
        wanted = 20 if run.file == "suite.jsonl" else 2
        steady = (run.settings["problem"], run.method) != ("nash_cournot", "aprg-acc")
        if steady and cost[run] < 0.7 and len(chosen[run.method]) < wanted:
            chosen[run.method].append(run)
    return {method: runs for method, runs in chosen.items() if runs} or {
        quickest[0].method: quickest[:1]
    }


# Notebook 06 computes the scan, and notebook 07's stored numbers hold its record to that run.
@pytest.mark.parametrize("study", [name for name in STUDIES if name != "tomography"])
def test_runs_end_as_they_were_recorded(study):
    kept, execute = archive.load(runs_of(study)), Executor().execute
    for method, runs in sample(kept).items():
        pairs = [(execute(run), kept[run]) for run in runs]
        for count in "iterations", "evaluations":
            ratios = [getattr(now, count) / getattr(then, count) for now, then in pairs]
            mean = np.exp(np.log(ratios).mean())
            assert mean == pytest.approx(1, abs=TOLERANCE.get(method, 1e-3)), (method, ratios)
        for now, then in pairs:
            assert now.status == then.status, now.name
            assert now.rejected == pytest.approx(then.rejected, rel=COUNT, abs=3), now.name
            if now.settings["problem"] == "hphard":  # Even Anderson's counts are steady there.
                assert now.evaluations == pytest.approx(then.evaluations, rel=COUNT), now.name
            if not then.converged:
                assert abs(np.log(now.tail_median / then.tail_median)) <= np.log(
                    FACTORS["residual"]
                )
            if "psnr" in now.series:
                assert now.series["psnr"][-1] == pytest.approx(
                    then.series["psnr"][-1], abs=DECIBELS
                )
