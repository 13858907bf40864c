"""The manual's examples run, and what it points to exists."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest

from bubblevis import __version__
from bubblevis.cli import main
from bubblevis.imaging.settings import Verdict
from bubblevis.observation import FLAGS
from tests.test_public import NAMES, OPTIONS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "sample_videos/README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SHELLS = ("sh", "console")


def blocks(page, *languages):
    """Return the language, first line's number and text of each fenced block of these kinds."""
    text = page.read_text(encoding="utf-8")
    return [
        (block[1], text.count("\n", 0, block.start(2)), block[2])
        for block in FENCE.finditer(text)
        if block[1] in languages
    ]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """Return the file and the anchor of each link or image that is not on the web."""
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda p: p.relative_to(ROOT).as_posix())


def run_line(line):
    match shlex.split(line, comments=True):
        case []:
            pass
        case ["bubblevis", *arguments]:
            assert main(arguments) == 0, line
        case ["python", *arguments]:
            subprocess.run([sys.executable, *arguments], check=True)
        case _:
            pytest.fail(f"not a command that every system has: {line}")


@each([page for page in PAGES if blocks(page, "python", *SHELLS)])
def test_examples_run_in_order(page, tmp_path, monkeypatch):
    for folder in ("sample_videos", "pipelines"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, start, text in blocks(page, "python", *SHELLS):
        if language == "python":
            exec(compile("\n" * start + text, str(page), "exec"), names)
        else:
            for line in text.replace("\\\n", "").splitlines():
                run_line(line)
    if page.name == "gallery.md":
        shown = {path.name for path, _ in links(page) if path.suffix == ".png"}
        assert {path.name for path in tmp_path.glob("*.png")} == shown


@each([page for page in PAGES if blocks(page, "toml")])
def test_toml_examples_parse(page):
    assert all(tomllib.loads(text) for _, _, text in blocks(page, "toml"))


@each(PAGES)
def test_links_images_and_named_files_exist(page):
    for path, anchor in links(page):
        assert path.is_file(), path
        assert not anchor or anchor in anchors(path), f"{path.name}#{anchor}"
    text = page.read_text(encoding="utf-8")
    modules = re.findall(r"python -m ((?:tests|bubblevis)(?:\.[a-z_]+)+)\b(?!\.\w)", text)
    files = re.findall(r"\b(?:tests|pipelines|sample_videos|bubblevis)/[\w/-]+\.\w+", prose(page))
    for name in [*files, *(module.replace(".", "/") + ".py" for module in modules)]:
        assert (ROOT / name).is_file(), name


def test_the_readme_lists_every_page_and_every_image_is_shown():
    assert set(ROOT.glob("docs/*.md")) <= {path for path, _ in links(ROOT / "README.md")}
    assert set(ROOT.glob("docs/images/*")) <= {path for page in PAGES for path, _ in links(page)}


def test_the_api_reference_has_each_public_name_once():
    entry = r"^::: (.*)(?:\n +options:\n +members: \[(.*)\])?"
    listed = dict(re.findall(entry, prose(ROOT / "docs/api.md"), re.MULTILINE))
    assert sorted(listed) == sorted(f"bubblevis{module}" for module in NAMES)
    on_top = set(import_module("bubblevis").__all__)
    for module in listed.keys() - {"bubblevis"}:
        public = set(import_module(module).__all__)
        shown = set(listed[module].split(", ")) if listed[module] else public
        assert shown == public - on_top, module


def test_the_citation_has_this_version():
    lines = (ROOT / "CITATION.cff").read_text(encoding="utf-8").splitlines()
    assert f"version: {__version__}" in lines


def test_every_option_flag_and_verdict_is_explained(capsys):
    for verb in OPTIONS:
        pages = ["commands", "figures"] if verb == "plot" else ["commands"]
        commands = "".join((ROOT / f"docs/{each}.md").read_text(encoding="utf-8") for each in pages)
        main([verb, "--help"])
        listed = capsys.readouterr().out.partition("Options:")[2]
        for option in set(re.findall(r"(?:^  |/ |, )(--[\w-]+)", listed, re.MULTILINE)):
            assert re.search(rf"`{option}[ `]", commands), (verb, option)
    page = (ROOT / "docs/trust.md").read_text(encoding="utf-8")
    for name in (*FLAGS, *get_args(Verdict)):
        assert f"| `{name}` |" in page, name
