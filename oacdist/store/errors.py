"""What can go wrong with a store."""

from oacdist.errors import OacdistError, OacdistWarning


class StoreError(OacdistError):
    """The store cannot be read or written just now: the disk is full, say."""


class ForbiddenError(StoreError):
    """This user may not read or write there."""


class DamageError(StoreError):
    """A stored file is not as it was written."""


class ConflictError(StoreError):
    """Two results of one job differ."""


class StoreWarning(OacdistWarning):
    """A read left out a damaged or disputed result."""
