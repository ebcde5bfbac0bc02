"""Studies: many problems, many methods, and one table. Nothing here knows of the paper."""

from vi_core.study.instances import grid
from vi_core.study.results import Results
from vi_core.study.study import Study

__all__ = ["Results", "Study", "grid"]
