"""The paper's experiments, as studies that anyone can change or join.

The other modules here serve `python -m vi_core.paper` and the notebooks, and change with them.
"""

from vi_core.paper.protocol import table1, table2, table3, tomography

__all__ = ["table1", "table2", "table3", "tomography"]
