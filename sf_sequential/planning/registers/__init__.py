"""Shares a plan among several registers.

``lanes`` proposes which register emits which outputs, the one scheduler puts the gates in order for
those rounds, and ``moving`` gives each gate a register and adds the transfers. ``sharing`` tries
the proposals and keeps the best. On described hardware, ``apart`` first tries to compile each
independent part by itself.
"""
