"""A stored forecast, tested against what then happened."""
