"""The docs' code runs, and the docs keep up with the interface."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import skwlct
from skwlct._cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CODE = re.compile(r"^```python\n(.*?)^```", re.M | re.S)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if CODE.search(read(p))], ids=lambda p: p.name)
@pytest.mark.filterwarnings("ignore:1 of 3 signals failed")
def test_the_code_of_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    text, namespace = read(page), {}
    for block in CODE.finditer(text):
        lines_above = "\n" * text.count("\n", 0, block.start(1))  # For true line numbers.
        exec(compile(lines_above + block[1], page, "exec"), namespace)
    plt.close("all")
    assert namespace["skwlct"] is skwlct


def test_the_readme_links_to_every_page_and_to_nothing_missing():
    targets = {ROOT / target for target in re.findall(r"\]\(([\w./-]+)", read("README.md"))}
    assert [target for target in targets if not target.exists()] == []
    assert set(PAGES) - targets == {ROOT / "README.md", ROOT / "docs" / "index.md"}


def test_the_api_page_has_every_public_name():
    documented = re.findall(r"^\.\. auto\w+:: (?:skwlct\.)?(\w+)", read("docs/api.rst"), re.M)
    assert {*skwlct.__all__} <= {*documented}
    assert all(hasattr(skwlct, name) for name in documented)


@pytest.mark.parametrize("command", ["decompose", "demo"])
def test_the_command_line_page_has_every_option(command, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")  # No option is broken across lines.
    with pytest.raises(SystemExit):
        main([command, "--help"])
    option = re.compile(r"--[a-z-]+")
    offered = set(option.findall(capsys.readouterr().out))
    assert "--force" in offered
    assert offered <= set(option.findall(read("docs/command-line.md")))
