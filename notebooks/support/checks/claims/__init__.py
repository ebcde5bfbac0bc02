"""The paper's claims, each with the computation that decides it."""

from collections import Counter

from support.checks.claims import experiments, theory
from support.checks.claims.rules import FAILS, HOLDS, NARROWLY
from support.display import page
from support.display.reports import paper

CLAIMS = sorted([*theory.CLAIMS, *experiments.CLAIMS], key=lambda claim: claim.notebook)
# The runs that a notebook computes for itself, and judges by.
STUDIES = {"04": ("table1", "figure2"), "05": ("table2", "table3"), "06": ("tomography",)}


def verdicts(number: str | None = None) -> None:
    """Show the verdicts on the claims of the notebook with this number, or on all claims."""
    results = paper.runs(*STUDIES.get(number, ())) if number else paper.recalled()
    rows = []
    for home, section, text, test in CLAIMS:
        if number in (None, home[:2]):
            verdict, evidence = test(results)
            link = "" if number or home.startswith("07") else f" See [notebook {home[:2]}]({home}.ipynb)."
            rows.append(
                [f"{text} ({section})", verdict if verdict == HOLDS else f"**{verdict}**", evidence + link]
            )
    page.table(["the claim that we tested", "our verdict", "the evidence"], rows)


def count_verdicts() -> None:
    """Say how many of the paper's own claims got each verdict. Our repairs of its lemmas do not count."""
    own = [claim for claim in CLAIMS if claim.section.startswith("§")]
    found = Counter(claim.test(paper.recalled())[0] for claim in own)
    page.say(
        f"We tested {len(own)} of the paper's statements: **{found[HOLDS]} hold**, {found[NARROWLY]} hold by a margin"
        f" that chance could have made, and {found[FAILS]} do not hold as they are worded."
    )
