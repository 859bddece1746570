"""A power-law kernel over pairs of events: every pair, or a weighted few found through a tree."""
