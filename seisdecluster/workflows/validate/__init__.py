"""Self-validation: simulate, fit blind, decluster, and score against the known truth."""
