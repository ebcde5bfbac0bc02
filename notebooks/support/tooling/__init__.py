"""What runs, stores and compares the notebooks."""
