"""Digests of code and of all that it refers to. Where the code stands in its file plays no part."""

import copyreg
import dis
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

LIBRARY = Path(__file__).parents[1]
IMPORTED = time.time()


def digest(thing: Any) -> str:
    """Raises if some part of `thing`, such as an open file, cannot be looked into."""
    return Walk().digest(thing)


def library() -> str:
    files = sorted(LIBRARY.rglob("*.py"))
    # After an edit since the import, the files no longer say what this process runs.
    edited = any(IMPORTED < file.stat().st_mtime < time.time() for file in files)
    return digest([file.read_bytes() for file in files] + [IMPORTED] * edited)


def is_callers(namespace: dict[str, Any]) -> bool:
    """Whether a module with these globals is the caller's own: not installed, and not ours."""
    if not (file := namespace.get("__file__")):
        return namespace.get("__name__") not in sys.builtin_module_names
    installed = "site-packages" in file or "dist-packages" in file
    return not (installed or file.startswith((os.path.dirname(os.__file__), f"{LIBRARY}{os.sep}")))


class Walk:
    """Takes things apart, and goes on into the caller's code. Other code counts by its name.

    A `lenient` walk passes over what it cannot look into, and over what it has already digested.
    """

    def __init__(self, lenient: bool = False) -> None:
        self.lenient = lenient
        self.seen: dict[Any, tuple[int, Any]] = {}  # It holds each thing, so no id is used twice.

    def digest(self, thing: Any) -> str:
        self.hash = hashlib.sha256()
        self._add(thing)
        return self.hash.hexdigest()[:16]

    def _add(self, thing: Any) -> None:
        if type(thing) in (bool, int, float, complex, str, bytes, type(None)):
            self.hash.update(f"{thing!a},".encode())
        elif type(thing) is tuple:  # Never `seen`: whether two equal tuples are one is chance.
            for item in len(thing), *thing:
                self._add(item)
        elif id(thing) in self.seen:
            self._add(("again", not self.lenient and self.seen[id(thing)][0]))
        else:
            self.seen[id(thing)] = len(self.seen), thing
            with suppress(*[Exception] if self.lenient else []):
                self._add((type(thing).__name__, self._members(thing)))

    def _members(self, thing: Any) -> Any:
        match thing:
            case np.ndarray() if type(thing) is np.ndarray and not thing.dtype.hasobject:
                self.hash.update(thing.ravel().view("B").data)
                return str(thing.dtype), thing.shape
            case FunctionType() if is_callers(thing.__globals__):
                defaults = thing.__defaults__, thing.__kwdefaults__
                return thing.__code__, defaults, thing.__closure__, vars(thing), *self._read(thing)
            case FunctionType():
                return _origin(thing.__globals__), thing.__code__.co_qualname, thing.__closure__
            case CodeType():
                arguments = thing.co_varnames, thing.co_argcount, thing.co_kwonlyargcount
                return thing.co_code, thing.co_consts, thing.co_names, arguments
            case CellType():
                return thing != CellType() and (thing.cell_contents,)
            case MethodType():
                return thing.__func__, thing.__self__
            case ModuleType():
                return _attributes(thing) if is_callers(vars(thing)) else _origin(vars(thing))
            case type() if is_callers(_home(thing)):
                return thing.__bases__, _attributes(thing)
            case type():
                return _origin(_home(thing)), thing.__qualname__
            case set() | frozenset():
                return tuple(sorted(map(digest, thing)))
            case property():
                return thing.fget, thing.fset
            case cached_property():
                return thing.func
            case MappingProxyType():
                return tuple(thing.items())
        # `functools.cache`, Numba and their like would pickle a function by its name alone.
        if hasattr(thing, "__wrapped__") and not is_callers(_home(type(thing))):
            return thing.__wrapped__
        # CVXPY numbers its objects as they are made, so no two drawings of a problem are alike.
        if self.lenient and type(thing).__module__.startswith(("cvxpy", "vi_core.prox.conic")):
            return None
        reduce = copyreg.dispatch_table.get(type(thing))
        state = reduce(thing) if reduce else thing.__reduce_ex__(4)
        if isinstance(state, str):
            return getattr(thing, "__module__", None), state
        return tuple(tuple(part) if isinstance(part, Iterator) else part for part in state)

    def _read(self, function: FunctionType) -> Iterator[Any]:
        """The globals that a function reads and the modules that it imports, unless seen before."""
        names = function.__globals__
        for name in _globals_and_imports(function.__code__):
            if (id(names), name) not in self.seen:
                self.seen[id(names), name] = 0, names
                with suppress(KeyError, ImportError):  # A built-in, or a line that never runs.
                    is_global = isinstance(name, str)
                    yield names[name] if is_global else __import__(name[0], names, None, *name[1:])


def _home(kind: type) -> dict[str, Any]:
    return getattr(sys.modules.get(kind.__module__), "__dict__", {})


def _attributes(owner: Any) -> tuple[Any, ...]:
    """What a module or a class holds, less Python's own notes on it."""
    # From Python 3.14 on, the annotations are a function, which can reach all the other notes.
    items = sorted(item for item in vars(owner).items() if not item[0].startswith("__annotate"))
    return tuple((k, v) for k, v in items if callable(v) or not k.startswith(("__", "_abc_")))


def _origin(namespace: dict[str, Any]) -> tuple[Any, ...]:
    """An installed module's name, and when it was installed. `library` answers for ours."""
    name, file = namespace["__name__"], namespace.get("__file__")
    return name, os.path.getmtime(file) if file and not name.startswith("vi_core") else None


@cache
def _globals_and_imports(code: CodeType) -> list[Any]:
    """The global names that this code reads, and a triple for each of its import statements."""
    found: list[Any] = []
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for index, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            found.append(step.argval)
        elif step.opname == "IMPORT_NAME":  # Its level and its list of names are loaded first.
            found.append((step.argval, steps[index - 1].argval, steps[index - 2].argval))
        elif isinstance(step.argval, CodeType):
            found += _globals_and_imports(step.argval)
    return found
