"""Declustering methods, which give each event a parent, and the labels that follow from that."""
