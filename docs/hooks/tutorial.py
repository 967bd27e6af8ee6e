"""An MkDocs hook: run the tutorial, and show under each block what it prints and draws."""

import base64
import contextlib
import io
import re
import tempfile

import matplotlib.pyplot as plt

_PAGE = "index.md"
_BLOCK = re.compile(r"```python\n(.*?)```", re.DOTALL)


def on_page_markdown(markdown, *, page, **_):
    if page.file.src_uri != _PAGE:
        return markdown
    plt.switch_backend("agg")
    names = {"__name__": "tutorial"}
    # The tutorial saves files, which must not land in the checkout.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return _BLOCK.sub(lambda block: "\n\n".join([block[0], *_run(block[1], names)]), markdown)


def _run(code, names):
    """The Markdown of the text that the code prints, and of each figure that it leaves open."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, _PAGE, "exec"), names)
    shown = [f"```text\n{printed.getvalue()}```"] if printed.getvalue() else []
    for number in plt.get_fignums():
        image = io.BytesIO()
        plt.figure(number).savefig(image, format="png", dpi=100, bbox_inches="tight")
        encoded = base64.b64encode(image.getvalue()).decode()
        shown.append(f"![The figure that the code above draws](data:image/png;base64,{encoded})")
    plt.close("all")
    return shown
