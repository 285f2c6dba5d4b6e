"""The examples in the manual run."""

import re
import shutil

import pytest


@pytest.mark.parametrize("page", ["docs/python.md", "python/README.md"])
def test_the_examples_run_in_order(root, demo, clip, page):
    shutil.copy(demo, "take.flac")
    shutil.copy(clip, "take.wav")
    examples = re.findall(r"^```python\n(.*?)^```", (root / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    assert examples
    names = {}
    for example in examples:
        exec(compile(example, page, "exec"), names)
