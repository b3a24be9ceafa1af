"""The Python in the manual runs, and prints what the manual says."""

import re

import pytest
import straggler
from helpers import EXAMPLES, ROOT

BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python/tutorial.md", "docs/python/reference.md"]
)
def test_the_code_of_a_page_prints_what_it_says(page, capsys):
    blocks, names = BLOCK.findall((ROOT / page).read_text()), {"__name__": "manual"}
    assert blocks
    for code, printed in blocks:
        exec(code, names)  # noqa: S102
        assert capsys.readouterr().out == printed


def test_the_tutorial_has_the_code_of_its_example():
    example = (EXAMPLES / "epidemic.py").read_text().split('"""\n\n', 1)[1]
    blocks = [code for code, _ in BLOCK.findall((ROOT / "docs/python/tutorial.md").read_text())]
    assert "\n\n".join(code for code in blocks if code in example) == example


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs/python/reference.md").read_text()
    classes = [straggler.Context, straggler.Rng, straggler.Queue, straggler.Model, straggler.Report]
    names = {name for cls in classes for name in vars(cls) if not name.startswith("_")}
    names |= {*straggler.__all__, *straggler.models.__all__} - {"Context", "Rng", "ReadyModel"}
    assert [name for name in names if not re.search(rf"[`.]{name}\b", reference)] == []
