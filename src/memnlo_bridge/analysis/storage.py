"""A model's folder: format 1. It holds JSON alone, so that opening one runs no code."""

import json
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from memnlo_bridge.card import Card
from memnlo_bridge.core.errors import InputError
from memnlo_bridge.core.files import opened, replacing

FORMAT = 1
FILE, WORK = "model.json", "work"


def checked_folder(folder: Path) -> Path:
    if not (
        existing := next(p for p in (folder, *folder.absolute().parents) if p.exists())
    ).is_dir():
        raise InputError(f"Cannot write {folder}: {existing} is a file, not a folder.")
    return folder


def encoded(content: dict[str, Any]) -> str:
    """An array becomes {"array": its nested list}."""

    def plain(value: np.ndarray | np.generic) -> object:
        return {"array": value.tolist()} if isinstance(value, np.ndarray) else value.item()

    return json.dumps(content, default=plain, allow_nan=False)


def checksum(content: dict[str, Any]) -> str:
    return sha256(encoded(content).encode()).hexdigest()[:16]


def write(content: dict[str, Any], folder: Path) -> None:
    header = {"format": FORMAT, "version": version("memnlo_bridge"), "checksum": checksum(content)}
    with replacing(folder / FILE) as draft:
        draft.write_text(encoded(header | {"model": content}), encoding="utf-8")


def read(folder: Path) -> dict[str, Any]:
    path = folder if folder.name == FILE else folder / FILE
    if not path.is_file():
        hint = "Its build did not end; run" if (folder / WORK).is_dir() else "Make one with"
        raise InputError(f"{folder} is not a model: it has no {FILE}. {hint} `memnlo model`.")

    def decoded(keys: dict[str, Any]) -> object:
        is_array = keys.keys() == {"array"} and isinstance(keys["array"], list)
        return np.array(keys["array"], dtype=float) if is_array else keys

    try:
        with opened(path) as file:
            stored = json.load(file, object_hook=decoded)
        number = stored["format"]
        whole = number != FORMAT or stored["checksum"] == checksum(stored["model"])
    except (ValueError, TypeError, KeyError, RecursionError):
        whole = False
    if not whole:
        raise InputError(f"{path} is damaged or was edited. Copy it again, or make it again.")
    if number != FORMAT:
        raise InputError(
            f"{path} has format {number!r}, and this version reads format {FORMAT}; upgrade "
            "memnlo_bridge."
        )
    return stored["model"]


def check_same(folder: Path, card: Card, made_from: dict[str, Any]) -> None:
    """Refuse to replace a model that other samples or settings have made."""
    if not (folder / FILE).exists():
        return
    try:
        old = read(folder)
    except InputError as error:
        raise InputError(f"{error} To replace it, pass --overwrite.") from None
    theirs = old["card"] | {f"{key} (content)": value for key, value in old["made_from"].items()}
    ours = card.to_dict() | {f"{key} (content)": value for key, value in made_from.items()}
    if changes := [
        key for key, value in ours.items() if encoded(value) != encoded(theirs.get(key))
    ]:
        raise InputError(
            f"{folder} holds a model that differs in {', '.join(changes)}. Name another folder, or "
            "pass --overwrite, which still uses the weights that it has."
        )
