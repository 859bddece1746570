"""Times as catalogs write them."""
