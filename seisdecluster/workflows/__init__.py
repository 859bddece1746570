"""The jobs. Each owns its function, its result, its output and its figures."""
