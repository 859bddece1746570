"""The columns and rows of an advisory's table: its windows in days, and its magnitudes."""

WINDOWS = {"day": 1.0, "week": 7.0, "month": 30.0, "year": 365.0}
MAGNITUDES = (3.0, 4.0, 5.0, 6.0, 7.0)
