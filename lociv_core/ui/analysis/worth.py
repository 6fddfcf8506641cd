"""What the model is worth: against simpler ways to design, and through pooling."""

from functools import partial
from operator import attrgetter

import streamlit as st

from lociv_core.model.result import Result
from lociv_core.model.wording import counted
from lociv_core.studies.analysis.worth import Worth, model_worth, pooling
from lociv_core.ui.analysis.common import study
from lociv_core.ui.scenarios.figures import cost_text
from lociv_core.ui.session import state
from lociv_core.ui.session.job_queue import Hooks
from lociv_core.ui.widgets.adoption import adopt_button
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.questions import question, run_button
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.format import number, percent
from lociv_core.viz.maps.network import network_map
from lociv_core.viz.worth import extra_cost_figure, pooling_figure

_KIND = "worth"


def show_worth(result: Result) -> None:
    with question(
        "What is gained by choosing sites and stock together, and by allowing for correlation?",
        "Design this network in two simpler ways, and price all three alike.",
    ):
        asked = run_button("Compare", _KIND, "It takes a few times as long as one solve.")

    def work(hooks: Hooks) -> Worth:
        return model_worth(result, workers=hooks.cores, progress=hooks.progress, stop=hooks.stop)

    best = attrgetter("integrated")
    if worth := study(_KIND, result, work, label="Comparing", asked=asked, offers=best):
        _show_savings(worth)
        _offer_better(worth.integrated, result)
        _show_simpler_design(worth)
    _show_pooling(result)


def _show_savings(worth: Worth) -> None:
    scenario = worth.integrated.scenario
    period = scenario.settings.period
    first, second = st.columns(2)
    with first.container(border=True, height="stretch"):
        _saving("Saved against choosing sites first", worth.sequential, worth.sequential_saving)
        st.caption("Sites chosen on every cost but that of stock, which is sized afterwards.")
    with second.container(border=True, height="stretch"):
        _saving("Saved against ignoring correlation", worth.independent, worth.correlation_saving)
        true, promised = worth.independent.total_cost, worth.promised.total_cost
        levels = worth.service_ignoring_correlation()
        if levels is None or abs(true - promised) <= 1e-9 * true:
            st.caption("Correlation has no effect on this design's costs.")
        else:
            st.caption(
                f"A plan that ignores it promises {cost_text(promised, scenario)} per {period}, "
                f"and truly costs **{cost_text(true, scenario)}**. Holding only the safety stock "
                "in that plan would give a "
                f"service level of **{percent(levels[1])}**, not {percent(levels[0])}."
            )


def _saving(label: str, simpler: Result, saving: float) -> None:
    share = percent(saving / (simpler.total_cost or 1), 2)
    st.metric(
        label,
        f"{cost_text(saving, simpler.scenario)} per {simpler.scenario.settings.period}",
        f"{share} of that design's cost" if saving else "It finds an equally cheap design",
        delta_color="off",
        delta_arrow="off",
        help="Both designs get the stock that they truly need, and are priced alike.",
    )


def _offer_better(best: Result, current: Result) -> None:
    if best.design == current.design:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            f"Savings are those of the best design found, at "
            f"{cost_text(best.total_cost, best.scenario)} per {best.scenario.settings.period}. "
            f"Your current one costs {cost_text(current.total_cost, best.scenario)}."
        )
        adopt_button(partial(state.adopt, best))


def _show_simpler_design(worth: Worth) -> None:
    best = worth.integrated
    designs = {
        "Sites first": worth.sequential,
        "Ignoring correlation": worth.independent,
        "Best found": best,
    }
    name = st.segmented_control(
        "Design shown", designs, default="Sites first", required=True, help="Switch to compare."
    )
    shown = designs[name]
    left, right = st.columns([3, 2])
    with left:
        show_map(network_map(shown, map_size(0.59, 360)), key="worth-map")
    with right:
        warehouses = counted(len(shown.design.plant_of), "warehouse")
        if shown.design == best.design:
            st.markdown(f"{warehouses}. This is the best design found.")
        else:
            st.markdown(f"{warehouses}, against {len(best.design.plant_of):,} in the best design.")
            show_chart(extra_cost_figure(shown, best))


def _show_pooling(result: Result) -> None:
    st.subheader("What pooling saves", anchor=False)
    stock = pooling(result)
    separate, pooled = stock["separate"].sum(), stock["pooled"].sum()
    if not separate:
        st.caption("This design holds no safety stock, so there is none to save.")
        return
    saved = max(0.0, separate - pooled)
    st.markdown(
        f"One retailer's busy spell offsets another's quiet one, so sharing stock saves "
        f"**{number(saved)} units** of safety stock ({percent(saved / separate, 0)}), worth "
        f"**{cost_text(stock['saving'].sum(), result.scenario)}** per "
        f"{result.scenario.settings.period}. "
        "The more that demand moves together, the less it saves."
    )
    show_chart(pooling_figure(stock))
