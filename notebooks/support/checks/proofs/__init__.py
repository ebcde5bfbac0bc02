"""The search for certificates of convergence. Notebook 10 explains them, and holds their checker."""

from support.checks.proofs import cycles, runs, search, typeset
from support.checks.proofs.setting import ROTATION_LIMIT, Setting, squared
from support.checks.proofs.store import stored

__all__ = ["ROTATION_LIMIT", "Setting", "cycles", "runs", "search", "squared", "stored", "typeset"]
