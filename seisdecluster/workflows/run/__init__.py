"""Decluster a catalog, and write its run directory."""
