"""Optional dependencies."""

from importlib.util import find_spec


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def need_extra(module: str, extra: str, purpose: str) -> None:
    try:
        found = find_spec(module) is not None
    except (ImportError, ValueError):
        found = False
    if not found:
        raise MissingExtraError(
            f"{purpose} needs {module}. Install xrain[{extra}], or run: pip install {module}"
        )
