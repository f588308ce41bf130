"""The examples of the README and the manual run, and say what is true."""

import re
import tomllib
from pathlib import Path

import pytest

import memnlo_bridge as mb

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), flags=re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/usage.md"])
def test_python_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks(page, "python")), {})
    assert re.search(r"\d", capsys.readouterr().out)


def test_the_card_page_shows_the_defaults():
    shown = tomllib.loads(blocks("docs/card.md", "toml")[0])
    assert mb.Card().updated(shown) == mb.Card()
    assert set(mb.Card().to_dict()) - set(shown) == {"luminosity", "input"}


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
