"""The general table reader, which every format made of rows and columns goes through."""
