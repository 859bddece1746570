"""Distances in kilometres or, as in a mine, in metres. Needs no plotting library."""


def unit_for(km: float) -> tuple[str, int]:
    """The unit for distances up to this one, and how many of it make a kilometre."""
    return ("m", 1000) if km < 1 else ("km", 1)


def distance_text(km: float) -> str:
    """To two digits, or to a whole unit, as in "50 m" and "1,234 km"."""
    unit, factor = unit_for(float(f"{km:.2g}"))
    value = km * factor
    return f"{value:,.0f} {unit}" if value >= 10 else f"{value:.2g} {unit}"
