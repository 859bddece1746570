"""Files in and out: one module per format. Catalogs go through `read` and `write`."""
