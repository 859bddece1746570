"""Downloads from FDSN event services: the only part that touches the network."""
