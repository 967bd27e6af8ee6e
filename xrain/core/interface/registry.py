"""What the rest of xrain knows of an analysis. It stands once, in the decorator above it."""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from xrain.core.interface.protocols import OFFERED_BY, Distribution
from xrain.core.interface.trees import Function, over_trees
from xrain.core.results.portable import portable

Selection = Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]


@dataclass(frozen=True)
class Analysis:
    function: Callable[..., Any]
    command: str | None
    summary: str
    questions: Distribution | None
    trials: Sequence[Mapping[str, Any]]
    shown: Sequence[str]
    shown_at: Selection

    @property
    def topic(self) -> str:
        """The package, whose module `figures` draws the results."""
        return self.function.__module__.rpartition(".")[0]


# By the name of the function, which is also the kind of its result.
ANALYSES: dict[str, Analysis] = {}
# The calls that take a result, and its kinds.
QUESTIONS: dict[str, Collection[str] | None] = {}


def kinds_for(name: str) -> Collection[str]:
    """Return the kinds that answer a question: those that it lists, or whose module offers it."""
    if (kinds := QUESTIONS.get(name)) is not None:
        return kinds
    return [kind for kind in ANALYSES if _offers(kind, name)]


@functools.cache
def _offers(kind: str, name: str) -> bool:
    return isinstance(ANALYSES[kind].questions, OFFERED_BY[name])


def question(kinds: Collection[str] | None = None) -> Callable[[Function], Function]:
    """Declare a function that takes these kinds of result, and let it take trees."""

    def declare(function: Function) -> Function:
        QUESTIONS[function.__name__] = kinds
        return over_trees(_saved_for_cdo(function))

    return declare


def analysis(
    *,
    command: str | None = None,
    summary: str = "",
    questions: Distribution | None = None,
    trials: Sequence[Mapping[str, Any]] = (),
    shown: Sequence[str],
    shown_at: Selection | None = None,
    of: Collection[str] = (),
) -> Callable[[Function], Function]:
    """Declare a function that makes a kind of result, and let it take trees.

    Args:
        command: Its name on the command line, where its options become flags.
        summary: The help of that command.
        questions: The module that answers `return_level` and its like for this kind.
        trials: Sets of options that take each of its paths. The tests check that none depends on
            chunks, layout, units or neighbours. A function in them gets the data, and gives the value.
        shown: The variables of its `table`, in their order. A * stands for any letters.
        shown_at: The labels that the table selects along some dimensions, or a function that gives
            them for a result.
        of: The kinds of result that it is made from, if not from rain.
    """

    def declare(function: Function) -> Function:
        public = question(of)(function) if of else over_trees(_saved_for_cdo(function))
        ANALYSES[function.__name__] = Analysis(
            public, command, summary, questions, trials, shown, shown_at or {}
        )
        return public

    return declare


def _saved_for_cdo(function: Function) -> Function:
    @functools.wraps(function)
    def arranged(*args: Any, **kwargs: Any) -> Any:
        return portable(function(*args, **kwargs))

    return cast(Function, arranged)
