"""Every page's examples run, from top to bottom, in one folder that starts with the files of support/example_files.py.

A ```pycon fence is a doctest. In a ```sh fence, each `viewer` line must succeed. A line that opens a window, or that
ends in "# needs ...", is only parsed.
"""

import doctest
import glob
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support.example_files import write_example_files

from viewer.cli import _parse, main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    write_example_files(folder := tmp_path_factory.mktemp("examples"))
    return folder


@pytest.fixture
def _folder(example_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(example_files, tmp_path / "page"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


def run_command(line):
    words = shlex.split(line, comments=True)[1:]
    words = words[: next((n for n, word in enumerate(words) if word in ("|", ">", "&", "&&")), None)]
    words = [found for word in words for found in ("*" in word and sorted(glob.glob(word))) or [word]]  # noqa: PTH207
    if not {"--help", "--version"} & {*words}:
        command, _ = _parse(words)
        if command.__name__ == "viewer.cli.view" or "# needs " in line:
            return
    assert main(words) == 0, line


def run_examples(text, name):
    names, report = {}, []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for fence in FENCE.finditer(text):
        language, body, start = fence[2], fence[3], text.count("\n", 0, fence.start(3))
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, name, name, start)
            assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
            names = test.globs
        elif language == "sh":
            for line in re.findall(r"^ *viewer(?: .*)?$", body.replace("\\\n", " "), re.MULTILINE):
                run_command(line)
        else:
            assert not re.search(r"^ *>>> ", body, re.MULTILINE), f"{name}:{start}: a doctest needs a pycon fence"


@each_page
@pytest.mark.usefixtures("_folder")
def test_examples(page):
    run_examples(page.read_text(encoding="utf-8"), page.name)


@pytest.mark.usefixtures("_folder")
@pytest.mark.parametrize(
    "text",
    [
        "```pycon\n>>> 1 + 1\n3\n```",
        "```pycon\n>>> viewer.load\n```",
        "```python\n>>> 1\n1\n```",
        "```sh\nviewer info \\\n  absent.glb\n```",
        "```sh\nviewer render --no-such-flag  # needs a miracle\n```",
    ],
)
def test_a_wrong_example_is_caught(text):
    with pytest.raises((AssertionError, SystemExit)):
        run_examples(text, "wrong.md")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), f"{path} is missing"
        assert not anchor or anchor in anchors(target), f"{target.name} has no heading #{anchor}"
