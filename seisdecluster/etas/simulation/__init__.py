"""Catalogs and forecasts drawn from a model."""
