"""The colours of every figure and of the report. Needs no plotting library."""

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
ORANGE, SKY, GREEN = "#E69F00", "#56B4E9", "#009E73"
BLUE, VERMILION, PURPLE = "#0072B2", "#D55E00", "#CC79A7"
INK, GREY = "#222222", "#A0A0A0"

# For things of one kind, such as sequences or methods, in this order.
SERIES = (VERMILION, BLUE, GREEN, PURPLE, ORANGE, SKY)
CLUSTERED, SINGLE = "#4A4458", "#A3A3A3"
KEPT, ALL_EVENTS = BLUE, CLUSTERED
# A colour map, by its name in both matplotlib and plotly, whose lightness rises evenly.
SEQUENTIAL = "viridis"

SEA, LAND, COAST, BORDER = "#E3EEF5", "#FAF8F3", "#5F6B73", "#B0A8A0"
OVERLAYS = ("#5C3A12", "#000000", "#332288", "#117733")
