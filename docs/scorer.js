// Sphinx's own weights, which it wants in full, and one rule for a tie between two objects:
// the shorter path comes first, so vi_core.solve stands above vi_core.problems.Problem.solve.
var Scorer = {
  score: ([, title, , , score, , kind]) => score - (kind === "object" ? title.split(".").length / 10 : 0),
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: { 0: 15, 1: 5, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
