"""The figures of a sequence."""
