"""What a reader does to a notebook: change its parameters, and run its cells out of order.

This plugin adds that test after each notebook's last cell, in the kernel that nbval has just used.
"""

import ast
import symtable
from collections import defaultdict

import pytest
from nbformat.v4 import new_code_cell
from nbval.plugin import IPyNbCell, IPyNbFile
from support.tooling import outputs

OTHER_VALUES = {
    "00": {"oven": 5, "second_cost": 4.5},
    "01": {"tau": 0.5},
    "02": {"r": 0.5},
    "03": {"tau": 1.2, "weight": 0.3},
    "04": {"m": 60, "seed": 4, "r": 0.4},
    "05": {"m": 50, "feasible": "C1", "seed": 3},
    "06": {"size": 41, "angles": 12, "iterations": 20},
    "07": {"seed": 4},
    "08": {"seed": 2, "memory": 5, "tv_weight": 0.5},
    "09": {"cars": 2, "shortcut_limit": 5},
    "10": {"method": "prg", "step_times_L": 0.52, "history": 2, "points": "zxm"},
    "11": {"m": 100, "seed": 3},
    "12": {"m": 60, "feasible": "C1", "seed": 3, "cycle": 5, "angle": 30},
    "13": {"advance": 0.55, "data_mean": [3, -2], "noise": 0.01, "start": [0.2, 0.3]},
    "14": {"fine": 1.5, "seeds": [7], "tol": 1e-2},
}


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and collector.path.name[:2].isdigit():
        cells = list(report.result)
        if any(tags(item.cell) == ["parameters"] for item in cells):
            report.result.append(Experiment.from_parent(collector, name="experiment", cells=cells))
    return report


class AsGenerators(ast.NodeTransformer):
    """From Python 3.12 on, `symtable` takes another comprehension's variable for the cell's."""

    def rewrite(self, node):
        parts = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        return self.generic_visit(ast.GeneratorExp(ast.Tuple(parts), node.generators))

    visit_ListComp = visit_SetComp = visit_DictComp = rewrite


def bound_and_needed(source):
    """The global names that a cell binds, and those that it needs from other cells."""
    source = ast.unparse(AsGenerators().visit(ast.parse(source)))
    scopes = [top := symtable.symtable(source, "cell", "exec")]
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    for scope in scopes:
        scopes += scope.get_children()
    symbols = [symbol for scope in scopes for symbol in scope.get_symbols()]
    return bound, {s.get_name() for s in symbols if s.is_referenced() and s.is_global()} - bound


def seen(shown):
    """The words and the pictures of a cell's outputs. A picture's HTML has its sliders' curves."""
    pictures = [out.data for out in shown if "image/png" in out.get("data", {})]
    return outputs.text_of(shown), [hash((p["image/png"], p.get("text/html"))) for p in pictures]


def tags(cell):
    return cell.metadata.get("tags", [])


class Experiment(pytest.Item):
    def __init__(self, *, cells, **keywords):
        super().__init__(**keywords)
        self.add_marker("slow")
        self.validated = cells
        self.cells = [item.cell for item in cells]
        (self.parameters,) = (cell for cell in self.cells if tags(cell) == ["parameters"])

    def run(self, cell):
        unchecked = {"cell_num": 0, "cell": cell, "options": defaultdict(bool)}
        (item := IPyNbCell.from_parent(self.parent, name="again", **unchecked)).runtest()
        assert not any(out.get("name") == "stderr" for out in item.test_outputs), item.test_outputs
        return seen(item.test_outputs)

    def run_with(self, values, cells):
        lines = [self.parameters.source, *(f"{name} = {value!r}" for name, value in values.items())]
        self.run(new_code_cell("\n".join(lines)))
        return {cell.id: self.run(cell) for cell in cells}

    def downstream(self):
        """The reader's cells, and all others that a parameter could reach."""
        reached = bound_and_needed(self.parameters.source)[0]
        for cell in self.cells:
            bound, needed = bound_and_needed(cell.source)
            if "your-run" in tags(cell) or needed & reached:
                reached |= bound
                yield cell

    def runtest(self):
        assert all(item.test_outputs is not None for item in self.validated), "run the cells first"
        expected = {item.cell.id: seen(item.test_outputs) for item in self.validated}
        yours = [cell for cell in self.cells if "your-run" in tags(cell)]
        values, defaults = OTHER_VALUES[self.path.name[:2]], {}
        exec(self.parameters.source, {}, defaults)
        assert values.keys() == defaults.keys()

        # Other values change the reader's run and nothing else, and any cell can be run again.
        changed = self.run_with(values, self.downstream())
        expected |= {cell.id: changed[cell.id] for cell in yours}
        for cell in reversed(self.cells):
            assert cell is self.parameters or self.run(cell) == expected[cell.id], cell.source

        # Each parameter by itself changes a picture.
        for name in values:
            now = self.run_with(values | {name: defaults[name]}, yours)
            assert any(now[cell.id][1] != changed[cell.id][1] for cell in yours), name
