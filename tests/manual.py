"""Find the examples in the manual's pages, and hold commands against the real parsers."""

import argparse
import ast
import inspect
import re
import runpy
import shlex
import sys
from functools import partial, reduce
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import memnlo_bridge as mb
from memnlo_bridge.cli import parsers

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
MARKS = ("not run", "needs", "tested with")
FOREIGN_FLAGS = {"--no-build-isolation", "--nthreads", "-m"}
"""Of pip, Dask and pytest."""

_BLOCK = re.compile(r"^(?:<!-- ([^:\n]+): (\S[^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
_PLACEHOLDER = re.compile(r"[A-Z_]+")
_EXAMPLE = re.compile(r"^\s*(?:\$ |\./)?(?:memnlo|python3?|import|pip)\s|\bmb\.\w+\(", re.M)


class Block(NamedTuple):
    mark: str
    note: str
    language: str
    text: str


def blocks(page):
    """Raise for an example that stands in none of them, or in one that says it is plain text."""
    found = [Block(*groups) for groups in _BLOCK.findall(page)]
    rest = re.sub(r"<!-- generated: \w+ -->", "", _BLOCK.sub("", page))
    assert not re.search(r"```|~~~|<!--", rest), "a fence or a mark is indented or malformed"
    plain = re.findall(r"^ {4}.*", rest, re.M) + [b.text for b in found if b.language == "text"]
    assert not any(map(_EXAMPLE.search, plain)), "an example lacks its language"
    for block in found:
        assert block.mark in ("", *MARKS), f"unknown mark {block.mark!r}"
    return found


def spans(page):
    """Each piece of inline code, with the commands that its table row starts with."""
    for paragraph in re.split(r"\n\n|\n(?=\|)", _BLOCK.sub("", page)):
        row = re.findall(r"\A\| `memnlo ([a-z]+)", paragraph)
        for span in re.findall(r"`([^`]+)`", paragraph):
            yield " ".join(span.split()), row


def split(line):
    """A command's words. The tests run where setup.sh would put them."""
    words = shlex.split(line, comments=True)
    if words[:1] == ["./setup.sh"]:
        words = words[1:]
    return ["memnlo", *words[3:]] if words[:3] == ["python", "-m", "memnlo_bridge"] else words


class _Found(BaseException):
    pass


def parser_of(program):
    """The parser that a program has built by the time that it reads its arguments."""

    def stop(parser, *_):
        raise _Found(parser)

    with patch.object(argparse.ArgumentParser, "parse_args", stop):
        try:
            program()
        except _Found as found:
            return found.args[0]
    raise AssertionError(f"{program} parses no arguments")


def commands():
    return parsers()[1]


def check_command(words, synopsis=False):
    """A synopsis may have brackets and placeholders in capitals, and leave out what is required."""
    if words[0] == "pytest":
        for before, word in pairwise(words):
            is_option = word[0] == "-" or before in ("-m", "-k", "-n")
            assert is_option or (ROOT / word.partition("::")[0]).exists(), f"no {word}"
    elif words[0] == "memnlo" and words[1:]:
        known = commands()
        assert words[1] in (*known, "COMMAND", "--help", "--version"), f"no command {words[1]}"
        for name, parser in known.items():
            if words[1] in (name, "COMMAND"):
                _parse(parser, words[2:], synopsis)
    elif words[0] in ("python", "python3") and words[1:]:
        script = ROOT / words[1]
        if "argparse" in script.read_text():
            run = partial(runpy.run_path, str(script), run_name="__main__")
            with patch("sys.path", [str(script.parent), *sys.path]):
                _parse(parser_of(run), words[2:], synopsis)
        else:
            assert not words[2:], f"{words[1]} takes no arguments"


def check_flag(words, names):
    """One of the named commands, or else any, must take the flag and its values."""
    if words[0] in FOREIGN_FLAGS:
        return
    problem = AssertionError(f"no command has {words[0]}")
    for name, parser in commands().items():
        if words[0] in parser._option_string_actions and (name in names or not names):
            try:
                return _parse(parser, words, synopsis=True)
            except AssertionError as error:
                problem = error
    raise problem


def _parse(parser, words, synopsis):
    def refuse(message):
        raise AssertionError(f"{shlex.join(words)}: {message}")

    parser.error, parser.allow_abbrev = refuse, False
    if synopsis:
        for part in (*parser._actions, *parser._mutually_exclusive_groups):
            part.required = False
        words = _filled(parser, [word.strip("[]").removesuffix("...") for word in words])
    parser.parse_args([word for word in words if word not in ("", "--help")])


def _filled(parser, words):
    """With a value for each placeholder, and for a flag that is only named."""
    action, filled = None, []
    for word in words:
        action = parser._option_string_actions.get(word, action)
        value = str(next(iter(action.choices))) if action and action.choices else "1"
        filled.append(value if _PLACEHOLDER.fullmatch(word) else word)
    if action and words[-1] in action.option_strings:
        filled += [value] * (action.nargs if isinstance(action.nargs, int) else 1)
    return filled


def check_calls(code):
    """Without running it: what the code uses of `mb` exists, and takes those arguments."""
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call) and re.fullmatch(r"mb(\.\w+)+", ast.unparse(node.func)):
            keywords = {keyword.arg: None for keyword in node.keywords if keyword.arg}
            inspect.signature(public(ast.unparse(node.func))).bind_partial(*node.args, **keywords)


def public(name):
    return reduce(getattr, name.split(".")[1:], mb)
