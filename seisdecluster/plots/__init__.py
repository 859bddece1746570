"""Figures. Each function returns a matplotlib `Figure`, and none touches the network."""
