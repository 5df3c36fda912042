"""Every command and snippet in the README and the docs runs, and every example in a --help."""

import re
import shlex
from pathlib import Path

import pytest

from simulator.cli import main
from tests.support import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@each_page
def test_its_commands_run(page):
    printed = ""
    for language, text in blocks(page):
        if language == "python":
            exec(text, {})
        elif language == "toml":
            Path("reactor.toml").write_text(text, encoding="utf-8")
        elif language == "text":
            assert " ".join(text.split()) in " ".join(printed.split())
        for line in text.splitlines() if language == "sh" else ():
            if line.startswith("pip install"):  # These need a fresh environment, so CI runs them.
                assert line in (ROOT / ".ci" / "run").read_text()
            else:
                words = shlex.split(line)
                assert words[0] == "reactorsim"
                printed = command(*words[1:]).stdout


@each_page
def test_its_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("name", main.commands)
def test_each_help_has_an_example_that_works(name):
    (example,) = re.findall(r"Example:\s+reactorsim (.*)", command(name, "--help").stdout)
    words = shlex.split(example)
    assert words[0] == name
    command("examples", Path(words[1]).stem)
    if words[1].endswith(".h5"):
        command("run", f"{Path(words[1]).stem}.toml", "--json")
    assert command(*words).stdout
