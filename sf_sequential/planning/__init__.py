"""Which plans to try, which to keep, and where its modes go. Start at ``pipeline.py``."""
