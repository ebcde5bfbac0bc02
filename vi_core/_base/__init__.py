"""Arrays, labels, and the checks and guards round what a caller hands in."""
