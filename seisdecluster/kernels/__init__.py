"""Compiled building blocks that know no seismology: JIT policy, threads, maths, distances."""
