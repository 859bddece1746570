"""The error and the warning that users meet."""


class InputError(ValueError):
    """A catalog, setting or path cannot be used. The message names the cause and the remedy."""


class DeclusterWarning(UserWarning):
    """Something about a result that its user should know."""
