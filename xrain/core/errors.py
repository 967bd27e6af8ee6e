"""The error and the warning that users see."""

import inspect
import warnings


class RainDataError(ValueError):
    """The data or an option cannot give a right answer. The message names the remedy."""


class RainDataWarning(UserWarning):
    """The analysis went ahead, but something about the data deserves a look."""


class NeedsClusterWarning(RainDataWarning):
    """Without a cluster, the analysis would hold too much of the input in memory."""


def warn(message: str, category: type[RainDataWarning] = RainDataWarning) -> None:
    """Warn at the first caller outside xrain, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "xrain":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
