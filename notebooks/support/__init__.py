"""What the notebooks share, and the script that runs them. None of it is installed."""
