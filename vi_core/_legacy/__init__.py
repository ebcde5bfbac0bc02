"""The addresses under which earlier releases pickled things. Nothing else needs them.

A pickle names each class by its module. So when a class moves, its old address goes in here.
"""

import sys
from types import ModuleType

from vi_core._base.guards import Guarded
from vi_core._base.labels import Labelled
from vi_core._constraints.bounds import Bounded
from vi_core._legacy import operator
from vi_core._run.residuals import NaturalResidual
from vi_core.problems import projector
from vi_core.prox.separable import Identity

OLD_MODULES: dict[str, dict[str, object]] = {
    "vi_core.constraints": {"Bounded": Bounded},
    "vi_core.labels": {"Labelled": Labelled},
    "vi_core.operators": {
        "Guarded": Guarded,
        "NaturalResidual": NaturalResidual,
        "identity": Identity(),
    },
    "vi_core.system": {"NaturalResidual": NaturalResidual},
}

for address, names in OLD_MODULES.items():
    sys.modules[address] = ModuleType(address)
    vars(sys.modules[address]).update(names)
vars(projector)["__getattr__"] = operator.product_called
