"""One cluster of a stored run: its family, geometry and decay, and the job that draws them."""
