"""Forecasts from a fitted model, and their scores."""
