"""The drawing toolkit. Nothing in it touches the network."""
