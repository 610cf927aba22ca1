"""Verification, loss and sampling. They read a program's commands, not its schedule."""
