"""What an object is, and which calls it answers: for printing `.rain`, and for tab completion."""

import html
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import xarray as xr

from xrain.core.inputs.rain.variable import holds_rain
from xrain.core.interface.recognition import is_rain
from xrain.core.interface.registry import ANALYSES, QUESTIONS, kinds_for
from xrain.core.interface.trees import dataset_of

HINT = 'ds.rain is the accessor of xrain. For a variable called "rain", write ds["rain"].'


class Menu(NamedTuple):
    subject: str
    calls: dict[str, str]  # With what each is for.
    note: str

    def text(self) -> str:
        width = max(map(len, self.calls), default=0)
        lines = (f"  {name:{width}}  {use}" for name, use in self.calls.items())
        return "\n".join([self.subject, *lines, self.note]).rstrip()

    def html(self) -> str:
        cell = '<td style="text-align: left">{}</td>'.format
        rows = (
            f"<tr>{cell(f'<code>{name}</code>')}{cell(html.escape(use))}</tr>"
            for name, use in self.calls.items()
        )
        return f"<p>{html.escape(self.subject)}</p><table>{''.join(rows)}</table>{html.escape(self.note)}"


def menu_of(data: Any, methods: Mapping[str, Callable[..., Any]]) -> Menu:
    is_tree = isinstance(data, xr.DataTree)
    nodes = [dataset_of(node) for node in data.subtree if node.data_vars] if is_tree else [data]
    results = [
        n for n in nodes if isinstance(n, xr.Dataset) and n.attrs.get("xrain_kind") in ANALYSES
    ]
    kinds = {node.attrs["xrain_kind"]: node.attrs.get("title", "") for node in results}
    # Rain may also come without a time axis of its own, as in a forecast or a ragged array.
    has_rain = any(map(is_rain, nodes)) or (not results and any(map(_may_be_rain, nodes)))

    def suits(name: str) -> bool:
        takes = next(iter(inspect.signature(methods[name]).parameters))
        if takes == "data" and has_rain:
            return True
        if name == "combine":
            return is_tree and not has_rain
        if name in QUESTIONS:
            return not kinds.keys().isdisjoint(kinds_for(name)) or (
                name in ("table", "to_excel", "plot") and not has_rain
            )
        return name == "at" or (
            takes == "pvalues" and isinstance(data, xr.DataArray) and not has_rain
        )

    found = " and ".join(
        f"{kind} ({title[:1].lower()}{title[1:]})" for kind, title in kinds.items()
    )
    what = (
        f"a result of {found}"
        if kinds
        else "rain"
        if has_rain
        else "neither rain nor a whole result"
    )
    return Menu(
        f"This {'tree holds' if is_tree else 'is'} {what}. Its calls, which help() explains:",
        {name: _first_line(method) for name, method in methods.items() if suits(name)},
        HINT * (not kinds),
    )


def _may_be_rain(data: Any) -> bool:
    return isinstance(data, xr.Dataset) and "n_invalid" not in data and holds_rain(data, None)


def _first_line(function: Callable[..., Any]) -> str:
    return (inspect.getdoc(function) or "").partition("\n")[0].replace("`", "")
