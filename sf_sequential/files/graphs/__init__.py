"""Graphs, in edge lists and in the formats of networkx."""
