"""What the tabs of the Analysis page share."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from lociv_core.model.errors import LocivError
from lociv_core.model.result import Result
from lociv_core.ui.frame import navigation
from lociv_core.ui.scenarios.figures import show_assumed
from lociv_core.ui.session import jobs, state
from lociv_core.ui.session.job_queue import Hooks


def with_design(show: Callable[[Result], None]) -> None:
    """Show a study of the current design, or else how to get one."""
    result = state.current_result()
    if result is None:
        st.info("This needs a design, and there is none yet.", icon=":material/info:")
        navigation.button_to("solve", "Find a design", primary=True)
        return
    if state.result_is_stale():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("The inputs have changed. This is about the design for the earlier ones.")
            navigation.button_to("solve", "Solve again")
    show(result)
    show_assumed(result.scenario)


def study(
    kind: str,
    result: Result,
    work: Callable[[Hooks], Any],
    *,
    label: str,
    asked: bool,
    offers: Callable[[Any], Result] | None = None,
) -> Any:
    """Start a study of a design if asked, show its progress, and return its outcome or None.

    A study of another design is dropped, so that no figure is shown beside the wrong network.
    It is kept if the design is the one that its own outcome ``offers``.
    """
    job = jobs.find_job(kind)
    if job is not None and not is_same(job.about, result):
        offered = offers(job.outcome) if offers and job.outcome else None
        if not is_same(offered, result):
            jobs.discard_job(kind)
    if asked:
        jobs.start_job(kind, work, label=label, about=result)
        st.rerun()
    job = jobs.find_job(kind)
    if job is not None and job.stopped and job.error is not None:
        st.caption("Stopped before there was anything to show.")
        return None
    ended = jobs.show_job(kind)
    return None if ended is None else ended.outcome


def is_same(first: Result | None, second: Result) -> bool:
    return first is not None and (first.scenario, first.design) == (second.scenario, second.design)


def stoppable(hooks: Hooks) -> Callable[[float], None]:
    """A progress callback that ends its study on Stop, for those with nothing partial to show."""

    def report(share: float) -> None:
        if hooks.stop():
            raise LocivError("Stopped.")
        hooks.progress(share)

    return report
