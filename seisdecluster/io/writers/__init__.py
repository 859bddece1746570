"""One module for each format that is written from a table or a grid."""
