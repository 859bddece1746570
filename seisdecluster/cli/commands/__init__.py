"""The commands. They import the package's heavy parts only when run, so that help is quick."""
