"""Asking an OSRM server for road distances, through its table service (API v1)."""

import http.client
import json
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np

from lociv_core.model.arrays import Flags, Floats, Ints
from lociv_core.model.errors import InputError, Problem

# A server takes 10,000 pairs at once unless it is set otherwise, and a proxy 8 KB of address.
_PAIRS_AT_ONCE, _POINTS_AT_ONCE = 10_000, 250
_PATIENCE_SECONDS = 120
_PAUSES_SECONDS = (1, 5)  # before asking a busy server again
_BUSY = (429, 502, 503, 504)
_LONGEST_ANSWER = 20_000_000  # bytes
_EXAMPLE = "http://127.0.0.1:5000"


class RoadTable(NamedTuple):
    """In km. NaN stands for what was not asked, and for a pair without a route."""

    km: Floats  # [origin, end]
    # How far the server moved each point to put it on a road. It moves one however far it must.
    origins_moved: Floats
    ends_moved: Floats


class _TooBigError(Exception):
    """The server is set to take fewer pairs."""


class Server:
    """Only this address is contacted: neither a proxy nor a redirection is followed."""

    def __init__(self, address: str) -> None:
        address = str(address).strip()
        try:
            parts = urlsplit(address if "://" in address else f"http://{address}")
            self._host, self._port = parts.hostname or "", parts.port
            has_more = parts.query or parts.fragment or parts.username or parts.password
            is_plain = address.isascii() and address.isprintable() and " " not in address
            is_valid = (
                parts.scheme in ("http", "https") and self._host and is_plain and not has_more
            )
        except ValueError:
            is_valid = False
        if not is_valid:
            remedy = f"Give one such as {_EXAMPLE}, with no password and no query."
            raise InputError(Problem("This is not the address of an OSRM server.", remedy))
        self._is_secure = parts.scheme == "https"
        self._path = parts.path.rstrip("/")
        if "/table/v1/" not in self._path:
            self._path += "/table/v1/driving"
        self._pairs_at_once = _PAIRS_AT_ONCE

    def table(
        self, origins: Floats, ends: Floats, wanted: Flags, count_off: Callable[[int], None]
    ) -> RoadTable:
        """Between (lon, lat) positions. ``count_off`` is told of each batch of ``wanted`` pairs."""
        found = RoadTable(*(np.full(n, np.nan) for n in (wanted.shape, len(origins), len(ends))))
        waiting = wanted.copy()
        while len(rows := np.flatnonzero(waiting.any(axis=1))):
            rows = rows[: max(1, int(self._pairs_at_once**0.5))]
            width = min(self._pairs_at_once // len(rows), _POINTS_AT_ONCE - len(rows))
            every = np.flatnonzero(waiting[rows].any(axis=0))
            try:
                for columns in np.split(every, range(width, len(every), width)):
                    block = np.ix_(rows[waiting[np.ix_(rows, columns)].any(axis=1)], columns)
                    self._fill(found, origins, ends, block)
                    count_off(int(waiting[block].sum()))
                    waiting[block] = False
            except _TooBigError:
                if self._pairs_at_once == 1:
                    raise _refusal("The server refuses even one pair of points.") from None
                self._pairs_at_once = max(1, self._pairs_at_once // 4)
        return found

    def _fill(
        self, found: RoadTable, origins: Floats, ends: Floats, block: tuple[Ints, ...]
    ) -> None:
        rows, columns = (axis.ravel() for axis in block)
        points = np.vstack([origins[rows], ends[columns]])
        numbers = list(map(str, range(len(points))))
        answer = self._get(
            ";".join(f"{lon:.5f},{lat:.5f}" for lon, lat in points)
            + f"?annotations=distance&generate_hints=false&sources={';'.join(numbers[: len(rows)])}"
            + f"&destinations={';'.join(numbers[len(rows) :])}"
        )
        try:
            metres = np.array(answer["distances"], dtype=float).reshape(len(rows), len(columns))
            moved = [
                np.array([point["distance"] for point in answer[side]], dtype=float).reshape(size)
                for side, size in (("sources", len(rows)), ("destinations", len(columns)))
            ]
        except (KeyError, TypeError, ValueError):
            raise _refusal("The server's answer has no table of distances.") from None
        # Two points on one stretch of road can come out a little below 0.
        found.km[block] = np.where(np.isfinite(metres), np.maximum(metres, 0), np.nan) / 1000
        found.origins_moved[rows], found.ends_moved[columns] = moved[0] / 1000, moved[1] / 1000

    def _get(self, query: str) -> dict[str, Any]:
        status, body = self._request(query)
        for pause in _PAUSES_SECONDS:
            if status in _BUSY:
                time.sleep(pause)
                status, body = self._request(query)
        try:
            answer = json.loads(body)
            code = answer["code"]
        except (ValueError, KeyError, TypeError, RecursionError):
            answer, code = {}, None
        if code == "TooBig" or status in (413, 414):
            raise _TooBigError
        if code is None:
            raise _refusal(f"The server answered with status {status}, and not as OSRM does.")
        if code != "Ok":
            raise _refusal(f"The server refused: {str(answer.get('message', code))[:200]}")
        return answer

    def _request(self, query: str) -> tuple[int, bytes]:
        kind = http.client.HTTPSConnection if self._is_secure else http.client.HTTPConnection
        try:
            with closing(kind(self._host, self._port, timeout=_PATIENCE_SECONDS)) as connection:
                connection.request("GET", f"{self._path}/{query}", headers={"User-Agent": "lociv"})
                response = connection.getresponse()
                return response.status, response.read(_LONGEST_ANSWER)
        except (OSError, http.client.HTTPException, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "it did not answer as a web server"
            cause = "it took too long" if isinstance(error, TimeoutError) else cause
            raise _refusal(f"The OSRM server cannot be reached: {cause}.") from error


def _refusal(message: str) -> InputError:
    return InputError(Problem(message, "Check its address, and that osrm-routed is running there."))
