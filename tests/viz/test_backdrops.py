"""Fills that must look right: land on a map, and a heat map on a dark page."""

import numpy as np
import pytest

from lociv_core.io.samples import sample_scenario
from lociv_core.viz.correlation import correlation_figure
from lociv_core.viz.maps.outlines import outlines


def crosses_itself(ring):
    start = (100 * np.array(ring)).round() @ [1, 1j]
    end = np.roll(start, -1)
    sides = [((end - start).conj()[:, None] * (to - start[:, None])).imag for to in (start, end)]
    parted = sides[0] * sides[1] < 0
    return (parted & parted.T).any()


@pytest.mark.parametrize("box", [(-150, 10, -45, 62), (-110, 24, -90, 38), (150, -50, 200, 0)])
def test_no_outline_crosses_itself(box):
    assert crosses_itself([[0, 0], [1, 1], [1, 0], [0, 1]])
    assert not any(crosses_itself(ring) for ring in outlines(*box))


def test_no_correlation_takes_the_colour_of_the_page():
    scale = dict(correlation_figure(sample_scenario("tiny")).data[0].colorscale)
    opacity = {place: float(colour[:-1].split(",")[3]) for place, colour in scale.items()}
    assert opacity[0.5] <= 0.1 and opacity[0] == opacity[1] == 1
