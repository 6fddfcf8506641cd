"""The browser's window. Pages are laid out for a laptop, and maps fit the room there is."""

import streamlit as st

_KEY = "window"
_PAGE_WIDTH = 1040  # pixels, on a laptop
_NARROW = 840
_LEAST_MAP_WIDTH = 200
# It reports in steps, and only a change, as each report reruns the page.
_SCRIPT = """export default function ({ data, setStateValue }) {
    const beyond = (size, laptop) => 40 * Math.floor((size - laptop) / 40);
    // A report reruns the page that the browser is on, which would undo a click that leaves it.
    window.noteClick ??= () => (window.clickedAt = performance.now());
    document.addEventListener("click", window.noteClick, true);
    const busy = () => window.clickedAt && (performance.now() - window.clickedAt < 1000
        || document.querySelector("[data-testid=stApp]").dataset.testScriptState !== "notRunning");
    const report = () => {
        if (busy()) return;
        const page = document.querySelector("[data-testid=stMain]").offsetWidth;
        const spare = [beyond(page, 1120), Math.max(0, beyond(window.innerHeight, 768))];
        if (String(spare) !== String(data)) setStateValue("spare", (data = spare));
    };
    const timer = setInterval(report, 500);
    report();
    return () => clearInterval(timer);
}"""


def measure_window() -> None:
    """Ask the browser for its size. The frame calls this on every page; it shows nothing."""
    gauge = st.components.v2.component("window_gauge", js=_SCRIPT)
    gauge(key=_KEY, data=_spare(), on_spare_change=lambda: None)


def scroll_to_top() -> None:
    """Scroll the page up once, when this first appears on it."""
    script = "<script>document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"
    st.container(key="unseen-scroll").html(script, unsafe_allow_javascript=True)


def taller(height: int) -> int:
    """A height that suits a laptop, grown by as much as the window is taller than one."""
    return height + _spare()[1]


def map_size(share: float, height: int) -> tuple[int, int]:
    """The pixels that a map has, given its share of the page's width and its height on a laptop."""
    width = max(_LEAST_MAP_WIDTH, round(share * (_PAGE_WIDTH + _spare()[0])))
    return width, height if is_narrow() else taller(height)


def is_narrow() -> bool:
    """Whether the page lacks the room for a map and a chart side by side."""
    return _PAGE_WIDTH + _spare()[0] < _NARROW


def _spare() -> list[int]:
    """How much wider (or narrower) and taller the page is than on a laptop."""
    return list(st.session_state.get(_KEY, {}).get("spare") or (0, 0))
