"""A Monte Carlo run of every warehouse's (r, Q) policy, set against the model."""
