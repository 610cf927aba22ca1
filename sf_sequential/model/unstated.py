"""Tells a default that the caller left alone from the same value given on purpose."""


class Unstated(str):
    """A default. It equals its text."""


DEFAULT_ORDERING = Unstated("xxpp")
