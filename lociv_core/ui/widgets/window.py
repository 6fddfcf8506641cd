"""The browser window's size. Pages are laid out for a laptop, and maps grow into any more room."""

from typing import NamedTuple

import streamlit as st

_KEY = "window"
# It reports in steps, and only a change, as each report reruns the page.
_SCRIPT = """export default function ({ data, setStateValue }) {
    const beyond = (size, laptop) => Math.max(0, 40 * Math.floor((size - laptop) / 40));
    const report = () => {
        const spare = [beyond(window.innerWidth, 1366), beyond(window.innerHeight, 768)];
        if (String(spare) !== String(data)) setStateValue("spare", (data = spare));
    };
    const timer = setInterval(report, 500);
    report();
    return () => clearInterval(timer);
}"""


class Room(NamedTuple):
    """In pixels."""

    width: int = 0
    height: int = 0


def measure_window() -> None:
    """Ask the browser for its size. The frame calls this on every page; it shows nothing."""
    gauge = st.components.v2.component("window_gauge", js=_SCRIPT)
    gauge(key=_KEY, data=list(spare_room()), on_spare_change=lambda: None)


def spare_room() -> Room:
    """How much larger the window is than a laptop's."""
    return Room(*(st.session_state.get(_KEY, {}).get("spare") or ()))
