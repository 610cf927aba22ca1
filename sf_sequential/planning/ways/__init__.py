"""The ways to make a plan. Each is a function that returns plans, or the reason why it cannot."""
