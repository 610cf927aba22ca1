"""Verification, loss and sampling. All of it reads a program's commands, not its schedule's claims."""
