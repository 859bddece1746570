"""The error and the warning that users meet."""

from seisdecluster.flags import with_keywords


class InputError(ValueError):
    """A catalog, setting or path cannot be used. The message names the cause and the remedy."""

    def __str__(self) -> str:
        return with_keywords(self.with_flags)

    @property
    def with_flags(self) -> str:
        """The message as the command line gives it, with flags in place of keywords."""
        return super().__str__()


class DeclusterWarning(UserWarning):
    """Something about a result that its user should know."""
