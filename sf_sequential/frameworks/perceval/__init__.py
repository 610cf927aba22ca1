"""Perceval's circuits and experiments, in and out. Perceval is imported only when one is made."""
