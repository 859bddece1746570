"""An aftershock advisory: a forecast for the zone of one mainshock, from a catalog alone."""
