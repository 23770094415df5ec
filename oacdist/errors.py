"""The errors that oacdist raises on purpose. Their messages say how to put the problem right."""


class OacdistError(Exception):
    """The base of them all. The command line prints its message, with no traceback."""


class InputError(OacdistError, ValueError):
    """Something that the user gave cannot be used. The command line exits with status 2."""


class TooLargeError(InputError):
    """A job cannot fit, or passes a limit or a budget."""
