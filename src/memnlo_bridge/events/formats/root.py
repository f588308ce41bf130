"""The columns of a ROOT file's TTree or RNTuple, through uproot."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from memnlo_bridge.card.input import Input
from memnlo_bridge.core.errors import InputError, require_choice
from memnlo_bridge.core.limits import check_block, lacks_memory, out_of_memory
from memnlo_bridge.events.batches import BATCH, BATCH_BYTES

from .arrow import from_awkward
from .columns import Columns
from .layout import layout_of
from .names import key_of
from .passed_over import brief

_RNTUPLE = "ROOT::RNTuple"
_STEP = 8 * BATCH
"""Entries at a time: more than a usual basket has, since one that spans two steps is read twice."""


@contextmanager
def open_tree(path: Path, settings: Input) -> Iterator[Columns]:
    """The tree that the card names, or else the only one with events."""
    import uproot

    with ExitStack() as stack:
        with _explained(path):
            # Given a name, uproot would take a colon in it for a URL or a path inside the file.
            file = stack.enter_context(
                uproot.open(stack.enter_context(path.open("rb")), array_cache=None)
            )
            kinds = file.classnames(cycle=False)
            names = [
                n for n, kind in kinds.items() if kind.startswith(("TTree", "TNtuple", _RNTUPLE))
            ]
            if not names:
                raise InputError(f"{path} holds no tree. Check that it was written and closed.")
            if settings.tree:
                require_choice(settings.tree, names, f"tree of {path.name}")
                names = [settings.tree]
            trees = {name: _columns(file[name], kinds[name] == _RNTUPLE, path) for name in names}
        yield _with_events(trees, settings, path)


def _with_events(trees: dict[str, Columns], settings: Input, path: Path) -> Columns:
    usable, problems = [], {}
    for name, columns in trees.items():
        try:
            layout_of(columns.names, settings, f"The tree {name} of {path.name}")
            usable.append(name)
        except InputError as error:
            problems[name] = error
    if not usable:
        likeliest = max(trees, key=lambda name: _likeness(trees[name].names))
        if len(trees) == 1:
            raise problems[likeliest]
        listed = "; ".join(f"{name} ({brief(trees[name].names)})" for name in list(trees)[:20])
        raise InputError(f"{problems[likeliest]} The file's trees are: {listed}.")
    if len(usable) > 1:
        raise InputError(
            f"{path.name} has events in the trees {', '.join(usable)}. Choose one with "
            f'tree = "{usable[0]}" under [input] in the card.'
        )
    return trees[usable[0]]._replace(tree=usable[0])


def _likeness(names: Sequence[str]) -> tuple[int, int]:
    """How much a tree looks like one of events."""
    return sum(bool(re.search("pt|eta|phi|p[xyz]", key_of(name))) for name in names), len(names)


def _columns(tree: Any, is_rntuple: bool, path: Path) -> Columns:  # noqa: ANN401
    if is_rntuple:
        keys = tree.keys()
        leaves = {key: key for key in keys if not any(k.startswith(f"{key}.") for k in keys)}
    else:
        # Delphes' "Jet/Jet.PT" is known by its last part, and a plain "jet/pt" by both.
        leaves = {
            branch.name if "." in branch.name else key: key
            for key, branch in tree.iteritems()
            if not branch.branches
        }

    def read(
        names: Mapping[str, str], optional: Collection[str] = ()
    ) -> Iterator[dict[str, pa.Array]]:
        branches, total = {}, 0
        for role, name in names.items():
            with suppress(*[InputError] * (role in optional)), _explained(path):
                branch = tree[leaves[name]]
                sizes = [] if is_rntuple else list(_basket_sizes(branch))
                check_block(max(sizes, default=0), str(path))
                branches[role], total = branch, total + sum(sizes)
        with _explained(path):
            check_block(max(_page_sizes(tree) if is_rntuple else (), default=0), str(path))
        step = max(1, min(_STEP, BATCH_BYTES * tree.num_entries // max(total, 1)))
        for start in range(0, tree.num_entries, step):
            arrays = {}
            for role, branch in branches.items():
                with suppress(*[InputError] * (role in optional)), _explained(path):
                    values = branch.array(entry_start=start, entry_stop=start + step)
                    arrays[role] = from_awkward(values)
            yield arrays

    return Columns(list(leaves), read, rows=tree.num_entries)


def _basket_sizes(branch: Any) -> Iterator[int]:  # noqa: ANN401
    return map(branch.basket_uncompressed_bytes, range(branch.num_baskets))


def _page_sizes(ntuple: Any) -> Iterator[int]:  # noqa: ANN401
    for cluster in ntuple.page_link_list:
        for column, record in zip(cluster, ntuple.column_records, strict=False):
            yield from (abs(page.num_elements) * record.nbits // 8 for page in column.pages)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    """uproot and its decompressors meet damage with errors of many kinds."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        if lacks_memory(error):
            raise out_of_memory(path) from None
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"The ROOT file {path} is damaged, cut off, or has objects in place of numbers "
            f"({cause}). Copy it again, or write a flat tree."
        ) from error
