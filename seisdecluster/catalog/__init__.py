"""The event table, and what is decided from it alone: regions, magnitudes and selection."""
