"""What the commands show while they work and when they are done, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from lociv_core.model.costs import TERM_LABELS
from lociv_core.model.result import Result
from lociv_core.model.wording import counted


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """A function of the share done and a remark, which draws a bar on a terminal only."""
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(total=1.0, desc=label, bar_format=layout, disable=None, leave=False) as bar:

        def show(fraction: float, remark: str = "") -> None:
            if not bar.disable:
                bar.n = min(fraction, 1.0)
                bar.set_postfix_str(remark)

        yield show


@contextmanager
def stop_on_interrupt() -> Iterator[Callable[[], bool]]:
    """A function that says whether Ctrl-C was pressed. A second Ctrl-C interrupts as usual."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield pressed.is_set
        return

    def on_interrupt(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()

    usual = signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed.is_set():
        print("Stopped early; keeping what was found so far.", file=sys.stderr)


def print_result(result: Result) -> None:
    sites = (
        f"{counted(len(result.open_plants), 'plant')}, "
        f"{counted(len(result.open_warehouses), 'warehouse')}, "
        f"{counted(len(result.assignments), 'retailer')}"
    )
    print(f"{result.status.capitalize()} design: {sites}")
    lines = {TERM_LABELS[term]: cost for term, cost in result.costs.items()}
    lines[f"Total per {result.scenario.settings.period}"] = result.total_cost
    for label, cost in lines.items():
        print(f"  {label:<20}{cost:>20,.2f}")
    if result.gap_percent is not None:
        print(f"  {'Lower bound':<20}{result.lower_bound:>20,.2f}  (gap {result.gap_percent:.2f}%)")
