"""What a hazard model needs from a declustered catalog: recurrence, checks and rate grids."""
