"""The audit's one list: the paper's statements and our caveats, each with what decides it."""

from functools import cache

import pandas as pd
from support.checks.claims import caveats, experiments, theory  # noqa: F401  Each adds its entries.
from support.checks.claims.rules import CAVEAT, ENTRIES, FAILS, GAP, HOLDS, MISPRINT, SETTING
from support.display import page

MEANINGS = {
    FAILS: "our runs contradict the paper",
    GAP: "a step does not follow, and we supply one that does",
    MISPRINT: "a formula is wrong as printed, and the intended one is clear",
    SETTING: "the tables were not made as the text says",
    CAVEAT: "no error of the paper's, but a limit that its reader should know",
    HOLDS: "true in every case that we tried",
}


@cache
def findings() -> pd.DataFrame:
    """A row for each entry, by the paper's sections."""
    rows = [(where, text, link, *test()) for where, text, link, test in ENTRIES]
    frame = pd.DataFrame(rows, columns=["where", "text", "link", "verdict", "evidence"])
    frame["section"] = frame["where"].str.split(",").str[0]
    return frame.sort_values("section", kind="stable")


def show_findings(*verdicts: str) -> None:
    """Show the entries that have these verdicts, in that order."""
    chosen = (findings()[findings().verdict == verdict] for verdict in verdicts)
    rows = [
        [
            f"**{row.verdict}**: {row.where}",
            f"*{'We say' if row.verdict == CAVEAT else 'The paper'}:* {row.text}",
            f"{row.evidence} [Details]({row.link})",
        ]
        for row in pd.concat(chosen).itertuples()
    ]
    page.table(["verdict, and place in the paper", "the statement, in our own words", "what we found"], rows)


def show_tally() -> None:
    counts = findings().verdict.value_counts()
    rows = [[f"**{verdict}**", counts.get(verdict, 0), meaning] for verdict, meaning in MEANINGS.items()]
    page.table(["verdict", "entries", "it means that"], rows)
