"""Saved scenarios as one zip, for moving them between libraries."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from lociv_core.io.export import zip_bytes
from lociv_core.model.errors import InputError, Problem
from lociv_core.store.documents import FORMAT_VERSION, refuse_newer, refusing_damage

_INDEX = "lociv-library.json"
_MOST_BYTES = 2**30


class Item(NamedTuple):
    """A saved scenario as its documents."""

    name: str
    saved_at: datetime
    inputs: bytes
    design: bytes | None


def pack(items: Iterable[Item]) -> bytes:
    files, index = {}, []
    for number, item in enumerate(items, start=1):
        index.append({"name": item.name, "saved_at": item.saved_at.isoformat()})
        files[f"{number}/inputs.json"] = item.inputs
        if item.design is not None:
            files[f"{number}/design.json"] = item.design
    contents = {"format_version": FORMAT_VERSION, "scenarios": index}
    return zip_bytes({_INDEX: json.dumps(contents, indent=1).encode(), **files})


def unpack(source: str | Path | bytes) -> list[Item]:
    label = "zip" if isinstance(source, bytes) else Path(source).name
    files = _files_in(source, label)
    with refusing_damage(label):
        contents = json.loads(files[_INDEX])
        refuse_newer(contents["format_version"], label)
        return [
            Item(
                entry["name"],
                datetime.fromisoformat(entry["saved_at"]),
                files[f"{number}/inputs.json"],
                files.get(f"{number}/design.json"),
            )
            for number, entry in enumerate(contents["scenarios"], start=1)
        ]


def _files_in(source: str | Path | bytes, label: str) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as zipped:
            if _INDEX not in zipped.namelist():
                message = "This zip is not an exported library."
                remedy = "A zip of a scenario's tables is read as data, on the Data page."
            elif sum(member.file_size for member in zipped.infolist()) > _MOST_BYTES:
                message, remedy = "This unpacks to over 1 GB.", "Export fewer scenarios at a time."
            else:
                return {name: zipped.read(name) for name in zipped.namelist()}
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        message, remedy = f"This cannot be read as a zip ({error}).", "Export the library again."
    raise InputError(Problem(message, remedy, file=label))
