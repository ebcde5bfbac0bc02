"""Each public name has an example in its docstring, and each example runs."""

import doctest

import numpy as np
import pytest

import vi_core as vi
from vi_core import paper
from vi_core.methods.registry import METHODS

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (vi, vi.problems, vi.prox, vi.methods, vi.study, paper)
    for name in module.__all__
    if callable(getattr(module, name))
} | {"vi_core.methods.NAMES": vi.methods}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name):
    parser = doctest.DocTestParser()
    names = {"vi": vi, "np": np, "paper": paper}
    examples = parser.get_doctest(PUBLIC[name].__doc__, names, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples)
    assert attempted and not failed


@pytest.mark.parametrize("name", METHODS)
def test_a_method_states_its_guarantee_and_then_its_source(name):
    text = METHODS[name].iteration.__doc__
    assert 0 < text.index("Guarantee:") < text.index("Source:")
