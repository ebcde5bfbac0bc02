"""The paper's claims, each with the computation that decides it."""

from collections import Counter
from functools import cache

from support import runs
from support.checks.claims import experiments, theory
from support.checks.claims.rules import FAILS, HOLDS, NARROWLY, Claim, Finding
from support.display import page

CLAIMS = sorted([*theory.CLAIMS, *experiments.CLAIMS], key=lambda claim: claim.notebook)
SECTIONS = {
    "§1": "the setting",
    "§3": "aPRG",
    "§4": "aPRG-adp",
    "§5.1": "the rotation",
    "§5.2": "the market",
    "§5.3": "HpHard",
    "§5.4": "tomography",
}


@cache
def _findings(number: str | None) -> dict[Claim, Finding]:
    fetch = cache(runs.run if number else runs.recalled)  # An experiment judges by its own runs.
    return {claim: claim.test(fetch) for claim in CLAIMS if number in (None, claim.notebook[:2])}


def verdicts(number: str | None = None, *, only_failures: bool = False) -> None:
    """Show the verdicts on the claims of the notebook with this number, or on all claims."""
    rows = []
    for (home, section, text, _), (verdict, evidence) in _findings(number).items():
        if verdict == FAILS or not only_failures:
            link = "" if number or home.startswith("07") else f" See [notebook {home[:2]}]({home}.ipynb)."
            rows.append(
                [f"{text} ({section})", verdict if verdict == HOLDS else f"**{verdict}**", evidence + link]
            )
    page.table(["the claim that we tested", "our verdict", "the evidence"], rows)


def count_verdicts() -> None:
    """Tally the verdicts on the paper's own claims, by section. Our repairs of its lemmas do not count."""
    found: dict[str, Counter[str]] = {section: Counter() for section in SECTIONS}
    for claim, (verdict, _) in _findings(None).items():
        if claim.section.startswith("§"):
            (section,) = filter(claim.section.startswith, SECTIONS)
            found[section][verdict] += 1
    total = sum(found.values(), Counter())
    kinds = HOLDS, NARROWLY, FAILS
    rows = [[f"{s}, {SECTIONS[s]}", *(str(tally[kind]) for kind in kinds)] for s, tally in found.items()]
    rows.append([f"**all {total.total()}**", *(f"**{total[kind]}**" for kind in kinds)])
    page.table(["the paper's claims in", "hold", "hold narrowly", "do not hold"], rows)
