"""The fidelity of two programs' joint output states."""
