"""A certificate, as formulas."""

import re
from typing import Any

import sympy as sp

PER_LINE = 3


def symbol(name: str) -> str:
    """The name y1 as y_{n+1}."""
    return r"x^\star" if name == "*" else f"{name[0]}_{{n+{name[1:]}}}".replace("+0", "")


def term(name: str) -> str:
    if call := re.fullmatch(r"(\w+)\((.*)\)", name):
        function = "G" if call[1] == "G" else rf"\operatorname{{{call[1]}}}"
        return f"{function}({', '.join(map(symbol, call[2].split(',')))})"
    p, q = map(symbol, name.split("."))
    return rf"\|{p}\|^2" if p == q else rf"\langle {p}, {q}\rangle"


def identity(left: str, weights: dict[str, Any], rest: str = "") -> str:
    """`left` equals the weighted terms, plus `rest`."""
    terms = [rf"+ {weight}\,{term(name)}".replace("+ -", "- ") for name, weight in weights.items()]
    terms += [f"+ {rest}"] if rest else []
    lines = (" ".join(terms[k : k + PER_LINE]) for k in range(0, len(terms), PER_LINE))
    right = r" \\ &".join(lines).removeprefix("+ ")
    return rf"$$\begin{{aligned}} {left} ={{}} & {right} \end{{aligned}}$$"


def matrix(form: Any, vectors: list[Any]) -> sp.Matrix:
    """The exact matrix of a quadratic polynomial, in these linear ones."""
    symbols = form.ring.gens
    rows = sp.Matrix([[vector.coeff(each) for each in symbols] for vector in vectors])
    whole = sp.Matrix([[form.diff(p).coeff(q) for q in symbols] for p in symbols]) / 2
    inverse = rows.T * (rows * rows.T).inv()
    part = inverse.T * whole * inverse
    if rows.T * part * rows != whole:
        raise ValueError("the form depends on more than these vectors")
    return part


def decimals(left: str, names: list[str], entries: sp.Matrix) -> str:
    """`left` equals the quadratic form in these vectors whose matrix has short decimals."""
    if any((10**4 * entry).q != 1 for entry in entries):
        raise ValueError("the entries have more than four decimals")
    rows = r" \\ ".join(" & ".join(f"{float(entry):.12g}" for entry in row) for row in entries.tolist())
    vectors = ", ".join(map(symbol, names))
    return (
        rf"$${left} = w^\top M w, \qquad w = ({vectors}),$$"
        "\n\n"
        rf"$$M = \begin{{pmatrix}} {rows} \end{{pmatrix}}$$"
    )
