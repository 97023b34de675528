"""The two ways in which an analysis stops early."""


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the cure."""


class EmptyLayerError(InputError):
    """There are no features. Settings are checked first, so they are known to be sound."""


class Cancelled(Exception):
    """The progress callback asked to stop."""
