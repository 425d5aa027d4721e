"""The one exception that tailsum raises on purpose."""


class TailsumError(ValueError):
    """A request that cannot be met. The message names the place and the cause."""
