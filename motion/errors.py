"""The one error that users are meant to see."""


class PentacapError(Exception):
    """Bad input. The message says what was found, what was expected and what to do."""
