"""Remake outlines.npz from two npm packages.

npm pack world-atlas@2.0.2 us-atlas@3.0.1
python build_outlines.py world-atlas-2.0.2.tgz us-atlas-3.0.1.tgz
"""

import json
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

# The United States is drawn by its states. Antarctica has no outline on a Mercator map.
_LEFT_OUT = ("United States of America", "Antarctica")
_ALWAYS_KEPT = 300.0


def rings(package: str, member: str, collection: str) -> Iterator[np.ndarray]:
    """The outer ring of each TopoJSON polygon, as rows of longitude, latitude and weight."""
    with tarfile.open(package) as archive:
        file = archive.extractfile(f"package/{member}")
        assert file is not None
        topology = json.load(file)
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [weighted(np.cumsum(arc, axis=0) * scale + shift) for arc in topology["arcs"]]
    for shape in topology["objects"][collection]["geometries"]:
        if shape["properties"]["name"] in _LEFT_OUT:
            continue
        for outer, *_holes in shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]:
            ring = np.vstack([(arcs[n] if n >= 0 else arcs[~n][::-1])[:-1] for n in outer])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            yield ring


def weighted(arc: np.ndarray) -> np.ndarray:
    """Add to each point the tolerance, in degrees, at which Douglas–Peucker would drop it.

    Neighbouring countries share arcs, so their border stays one line at every tolerance.
    """
    points = np.unwrap(arc[:, 0], period=360) + 1j * arc[:, 1]
    weights = np.full(len(arc), _ALWAYS_KEPT)
    spans = [(0, len(arc) - 1, _ALWAYS_KEPT)]
    while spans:
        first, last, ceiling = spans.pop()
        if last - first < 2:
            continue
        chord, inner = points[last] - points[first], points[first + 1 : last] - points[first]
        offsets = abs((inner / chord).imag * chord) if chord else abs(inner)
        split = first + 1 + int(offsets.argmax())
        weights[split] = min(ceiling, offsets.max())
        spans += [(first, split, weights[split]), (split, last, weights[split])]
    return np.column_stack([arc, weights])


def main(world: str, states: str) -> None:
    every = [
        *rings(world, "countries-50m.json", "countries"),
        *rings(states, "states-10m.json", "states"),
    ]
    np.savez_compressed(
        Path(__file__).with_name("outlines.npz"),
        hundredths=np.round(100 * np.vstack(every).T).astype(np.int16),
        lengths=np.array([len(ring) for ring in every], dtype=np.int32),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
