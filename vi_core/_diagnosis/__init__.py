"""Why a run failed: the evidence, the cause that it shows, and the cause in words."""
