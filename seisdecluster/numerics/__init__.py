"""Compiling, threads, the sphere and other numerical tools. No seismology."""
