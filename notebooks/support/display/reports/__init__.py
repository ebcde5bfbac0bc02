"""The tables and figures that come from the declared runs, so that a notebook needs no pandas."""
