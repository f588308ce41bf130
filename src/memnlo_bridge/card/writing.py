"""Write a card as TOML."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from memnlo_bridge.core.files import replacing
from memnlo_bridge.core.settings import changes

from . import Card


def write_card(card: Card, path: Path) -> None:
    """The whole response, and the other keys that differ from their defaults."""
    keys = changes(card.to_dict(), Card().to_dict()) | {"response": card.response.to_dict()}
    with replacing(path) as draft:
        draft.write_text("\n".join(_lines(keys, "")).lstrip() + "\n", encoding="utf-8")


def _lines(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    """JSON spells numbers, strings and lists of them as TOML does."""
    inner = []
    for key, value in table.items():
        name = prefix + (key if key.isidentifier() and key.isascii() else json.dumps(key))
        if isinstance(value, dict):
            inner += ["", f"[{name}]", *_lines(value, f"{name}.")]
        elif key == "regions":
            for region in value:
                inner += ["", f"[[{name}]]", *_lines(region, f"{name}.")]
        else:
            yield f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("], [", "],\n  [")
    yield from inner
