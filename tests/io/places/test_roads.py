"""Road distances: against a mock of OSRM, and against the real one where it is installed."""

import json
import shutil
import socket
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest

from lociv_core import Scenario, read_scenario, write_scenario
from lociv_core.cli import main as commands
from lociv_core.io.places import osrm
from lociv_core.io.places.roads import road_distances
from lociv_core.model.errors import InputError

KM_PER_DEGREE = 111.2


def sites(**positions):
    rows = [(name, lat, lon) for name, (lat, lon) in positions.items()]
    return pd.DataFrame(rows, columns=["id", "lat", "lon"])


def network(**changes):
    """A road runs east from P to W, then north to Town. Isle has its own road, and Far none."""
    retailers = sites(Town=(0.3, 0.4), Isle=(0.3, 2.0), Far=(-3.0, 0.2)).assign(demand_mean=10)
    tables = {"plants": sites(P=(0, 0)), "warehouses": sites(W=(0, 0.4), V=(0, 0.1))}
    return Scenario(**tables | {"retailers": retailers} | changes)


def listed(lanes):
    return {tuple(row[:2]): row[2] for row in lanes.filter(regex="^(pl|wa|re|di)").to_numpy()}


class MockOsrm(BaseHTTPRequestHandler):
    """Roads follow the compass, south of the equator is off the map, and 2° east is an island."""

    def do_GET(self):
        self.server.asked.append(self.path)
        status, answer = self.server.answers.pop(0) if self.server.answers else self.table()
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    def table(self):
        parts = urlsplit(self.path)
        points = parts.path.removeprefix("/table/v1/driving/").split(";")
        points = [tuple(map(float, point.split(","))) for point in points]
        query = parse_qs(parts.query)
        ends = {
            side: [points[int(number)] for number in query[side][0].split(";")]
            for side in ("sources", "destinations")
        }
        if len(ends["sources"]) * len(ends["destinations"]) > self.server.most_pairs:
            return 400, {"code": "TooBig"}
        metres = [
            [
                None
                if 2 in (a[0], b[0])
                else 1000 * KM_PER_DEGREE * np.abs(np.subtract(a, b)).sum()
                for b in ends["destinations"]
            ]
            for a in ends["sources"]
        ]
        moved = {
            side: [{"distance": 1000 * KM_PER_DEGREE * max(0, -lat)} for _, lat in own]
            for side, own in ends.items()
        }
        return 200, {"code": "Ok", "distances": metres, **moved}

    def log_message(self, *_):
        pass


@pytest.fixture
def mock():
    with HTTPServer(("127.0.0.1", 0), MockOsrm) as server:
        server.asked, server.answers, server.most_pairs = [], [], 10_000
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def check_the_network(roads):
    degrees = {("P", "W"): 0.4, ("P", "V"): 0.1, ("W", "Town"): 0.3, ("V", "Town"): 0.6}
    found = listed(roads.scenario.inbound_lanes) | listed(roads.scenario.outbound_lanes)
    assert found == pytest.approx({k: v * KM_PER_DEGREE for k, v in degrees.items()}, rel=0.01)
    assert roads.off_map[["kind", "id"]].to_numpy().tolist() == [["retailer", "Far"]]
    assert roads.off_map["distance_to_road"][0] == pytest.approx(3 * KM_PER_DEGREE, rel=0.01)
    assert roads.no_route[["from", "to"]].to_numpy().tolist() == [["W", "Isle"], ["V", "Isle"]]
    assert roads.scenario.settings.circuity == pytest.approx(1.4 / (0.8 + 0.18**0.5), rel=0.01)


def test_lanes_are_measured_and_the_rest_reported(mock):
    roads = road_distances(network(), mock.address)
    check_the_network(roads)
    assert "Measured 4 of 8 lanes" in roads.notes[0]
    assert roads.scenario.direct_lanes is None


def test_listed_lanes_keep_their_figures_and_none_is_opened(mock):
    lanes = pd.DataFrame(
        [("W", "Town", 7, None), ("V", "Town", None, 99), ("V", "Isle", 1, 5), ("V", "Far", 1, 5)],
        columns=["warehouse", "retailer", "unit_cost", "distance"],
    )
    inbound = pd.DataFrame({"plant": "P", "warehouse": ["W", "V"]})
    scenario = network(outbound_lanes=lanes, inbound_lanes=inbound)
    scenario = scenario.with_settings(unlisted_lanes="forbidden", distance_unit="mi", circuity=1.5)
    kept = road_distances(scenario, mock.address).scenario
    assert kept.outbound_lanes["distance"].tolist() == pytest.approx([20.729, 99, 5, 5])
    assert (kept.outbound_lanes["unit_cost"][0], kept.settings.circuity) == (7, 1.5)
    again = road_distances(scenario, mock.address, overwrite=True).scenario
    assert again.outbound_lanes["distance"].tolist() == pytest.approx([20.729, 41.458, 5, 5])
    with pytest.raises(InputError, match="no lane to measure"):
        road_distances(kept, mock.address)


@pytest.mark.parametrize("most_pairs", [10_000, 300])
def test_a_large_network_is_measured_in_batches(mock, most_pairs):
    mock.most_pairs, shares = most_pairs, []
    spots = np.random.default_rng(1).random((520, 2)).round(4)
    warehouses = sites(**{f"W{n}": spot for n, spot in enumerate(spots[:20])})
    retailers = sites(**{f"R{n}": spot for n, spot in enumerate(spots[20:])}).assign(demand_mean=1)
    scenario = network(warehouses=warehouses, retailers=retailers).with_settings(direct_rate=2)
    roads = road_distances(scenario, mock.address, progress=shares.append)
    expected = KM_PER_DEGREE * np.abs(spots[:20, None] - spots[20:]).sum(axis=2)
    assert roads.scenario.outbound_lanes["distance"].to_numpy() == pytest.approx(
        expected.ravel(), abs=1e-3
    )
    assert roads.measured == 20 + 20 * 500 + 500
    assert shares == sorted(shares)
    assert (len(shares) > 3, shares[-1]) == (True, 1)
    assert max(map(len, mock.asked)) < 8000


def test_a_busy_server_is_asked_again(mock, monkeypatch):
    monkeypatch.setattr(osrm, "_PAUSES_SECONDS", (0, 0))
    mock.answers = [(503, None), (429, None)]
    check_the_network(road_distances(network(), mock.address))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((302, None), "status 302"),
        ((200, {"code": "Ok", "durations": [[1, 2]]}), "no table of distances"),
        ((400, {"code": "InvalidUrl", "message": "Malformed"}), "refused: Malformed"),
    ],
)
def test_an_answer_that_is_not_a_table_is_refused_and_not_followed(mock, answer, words):
    mock.answers = [answer]
    with pytest.raises(InputError, match=words):
        road_distances(network(), mock.address)
    assert len(mock.asked) == 1


@pytest.mark.parametrize("form", ["", "ftp://{}", "http://me:secret@{}", "http://{}/?a=b", "{} x"])
def test_a_bad_address_is_refused_unasked(mock, form):
    with pytest.raises(InputError, match="not the address"):
        road_distances(network(), form.format(mock.address.removeprefix("http://")))
    assert mock.asked == []


def test_the_command_stores_the_distances(mock, tmp_path, capsys):
    write_scenario(network(), tmp_path / "in")
    words = ["roads", tmp_path / "in", "--server", mock.address, "--out", tmp_path / "out"]
    assert commands.main(list(map(str, words))) == 0
    assert "retailer Far (333.6 km)" in capsys.readouterr().out
    assert read_scenario(tmp_path / "out") == road_distances(network(), mock.address).scenario


ROADS = [[(0, 0), (0, 0.1), (0, 0.2), (0, 0.4), (0.2, 0.4), (0.3, 0.4)], [(0.3, 2.0), (0.4, 2.0)]]
PROFILE = """
api_version = 4
return {
  setup = function() return {properties = {weight_name = 'duration'}} end,
  process_way = function(profile, way, result)
    result.forward_mode, result.backward_mode = mode.driving, mode.driving
    result.forward_speed, result.backward_speed = 80, 80
  end,
}
"""


def invented_map():
    points = [point for road in ROADS for point in road]
    nodes = [f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in enumerate(points, 1)]
    ways = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{points.index(point) + 1}"/>' for point in road)
        + '<tag k="highway" v="primary"/></way>'
        for number, road in enumerate(ROADS, 1)
    ]
    return f'<osm version="0.6">{"".join(nodes + ways)}</osm>'


@pytest.mark.skipif(not shutil.which("osrm-routed"), reason="OSRM's programs are not on the PATH.")
def test_against_a_real_osrm(tmp_path):
    (tmp_path / "map.osm").write_text(invented_map())
    (tmp_path / "roads.lua").write_text(PROFILE)
    # Left to itself, OSRM would move a point off so small an island.
    extract = ["osrm-extract", "-p", "roads.lua", "--small-component-size", "1", "map.osm"]
    for command in (extract, ["osrm-contract", "map.osrm"]):
        subprocess.run([*command, "-t", "1"], cwd=tmp_path, check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["osrm-routed", "map.osrm", "-i", "127.0.0.1", "-p", str(port), "-t", "1"]
    with subprocess.Popen([*command, "--max-table-size", "3"], cwd=tmp_path) as server:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            check_the_network(road_distances(network(), f"127.0.0.1:{port}"))
            # This server takes nine pairs at once, so twelve make the batches shrink.
            larger = network(warehouses=sites(**{f"W{n}": (0, n / 10) for n in range(1, 5)}))
            lanes = road_distances(larger, f"127.0.0.1:{port}").scenario.outbound_lanes
            assert (lanes["distance"] / KM_PER_DEGREE).round(2).tolist() == [0.6, 0.5, 0.4, 0.3]
        finally:
            server.kill()


def roads_section():
    from lociv_core.ui.data.roads import show_roads
    from lociv_core.ui.session import state

    show_roads(state.current_scenario())


def test_a_visitor_can_use_only_the_operators_server(mock, monkeypatch, tmp_path):
    from streamlit.testing.v1 import AppTest

    monkeypatch.setenv("LOCIV_DATA_DIR", str(tmp_path))
    monkeypatch.delenv("LOCIV_LIBRARY", raising=False)
    monkeypatch.delenv("LOCIV_OSRM", raising=False)
    app = AppTest.from_function(roads_section, default_timeout=60).run()
    assert (len(app.exception), len(app.button)) == (0, 0)
    monkeypatch.setenv("LOCIV_OSRM", mock.address)
    assert (len(app.run().text_input), mock.asked) == (0, [])
    assert "Measured" in app.button[0].click().run().success[0].value
