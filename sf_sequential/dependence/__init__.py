"""Which output depends on which input. Start at ``of_gates.py``."""
