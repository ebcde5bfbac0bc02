"""The reproduction: the published numbers, the list of runs, their records, plots and tables.

Its public face is the command `python -m vi_core.paper` and the record format. The modules here
serve that command and the notebooks, and change with them.
"""

__all__: list[str] = []
