"""The one exception that karri raises on purpose."""


class KarriError(Exception):
    """Bad input or a refused action. The message is one line that names the cause."""
