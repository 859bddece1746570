"""The space-time ETAS model: its parameters, likelihood, fit and simulation."""
