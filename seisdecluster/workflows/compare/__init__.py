"""Every method on one catalog, side by side."""
