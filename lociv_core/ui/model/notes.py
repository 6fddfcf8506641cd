"""The model in a planner's words, with the formulas folded away."""

import streamlit as st

from lociv_core.model.costs import TERM_LABELS
from lociv_core.viz.theme import TERM_COLOURS

BACKORDER_NOTE = (
    "A blank backorder share is taken as 1: every customer waits for a late unit, which is the "
    "cheapest case. It describes your customers, so give it where you know it."
)
_TERMS = {
    "plant_fixed": ("Running each open plant.", "g_k"),
    "warehouse_fixed": ("Running each open warehouse, and its lane from its plant.", "f_{jk}"),
    "outbound_transport": (
        "Carrying units from a warehouse to its retailers.",
        r"\textstyle\sum_i \mu_i c_{ij}",
    ),
    "inbound_transport": ("Carrying units from a plant to a warehouse.", "a_{jk} U"),
    "ordering": ("Placing and shipping orders. Larger orders are fewer.", "(A_j + t_{jk}) U / Q"),
    "cycle_stock": ("Holding each order while it sells: half of it, on average.", "h_j Q / 2"),
    "safety_stock": ("Holding extra against high demand while an order is on its way.", "h_j z s"),
    "shortage": ("Penalties and lost margin when stock runs out even so.", r"w\, s\, G(z)"),
}
_SYMBOLS = r"""
For warehouse $j$, fed by plant $k$ and serving the retailers $i$:

| Symbol | Meaning |
|---|---|
| $\mu_i$, $U$ | A retailer's mean demand, and the sum over the warehouse's retailers |
| $V$ | The variance of that sum: every covariance among those retailers, added up |
| $s = \sqrt{V L_{jk}}$ | The spread of demand over the lead time $L$ |
| $Q = \sqrt{2 (A_j + t_{jk}) U / h_j}$ | The order size. The paper's lot size leaves out $t$ |
| $r = U L_{jk} + z s$ | The reorder point |
| $z$ | The safety factor: given, from the service level, or the cheapest, $\Phi^{-1}(1 - h_j/w)$ |
| $G(z) = \varphi(z) - z (1 - \Phi(z))$ | The standard normal loss |
| $w = p\, U / Q + h_j (1 - b_j)$ | The weight of a unit short; $b$ is the backorder share |
| $p$ | The shortage cost, plus the margin on the share $1 - b$ that is lost |
| $g$, $f$ | The fixed costs of a plant and of a warehouse |
| $c$, $a$ | The cost of carrying one unit, outbound and inbound |
| $A$, $t$, $h$ | The costs of an order, of a shipment, and of holding a unit for a period |
"""
_IDEAS = {
    "What is decided": (
        "Which plants and warehouses open, which one plant feeds each warehouse, and which one "
        "warehouse serves each retailer. Each warehouse also gets a stock policy: when its stock "
        "falls to a reorder point, it orders a fixed amount."
    ),
    "What must hold": (
        "The mean demand through a warehouse stays within its capacity. You can also force a site "
        "open or closed, pin a retailer to a warehouse, forbid lanes, and limit the delivery "
        "distance and the number of warehouses."
    ),
    "Why correlation matters": (
        "Fewer warehouses need less safety stock, as one retailer's busy week offsets another's "
        "quiet one; but deliveries get longer. The more that demands move together, the less "
        "pooling saves, and the more warehouses pay."
    ),
}


def show_ideas() -> None:
    for column, (title, text) in zip(st.columns(3, border=True), _IDEAS.items(), strict=True):
        column.markdown(f"**{title}**\n\n{text}")


def show_terms() -> None:
    st.subheader("The eight costs", anchor=False)
    rows = [
        f'| :color[■]{{foreground="{TERM_COLOURS[term]}"}} **{TERM_LABELS[term]}** | {words} '
        f"| ${formula}$ |"
        for term, (words, formula) in _TERMS.items()
    ]
    st.markdown("\n".join(["| Term | What it pays for | Per period |", "|---|---|---|", *rows]))
    with st.expander("The symbols"):
        st.markdown(_SYMBOLS)


def show_assumptions() -> None:
    st.subheader("What it assumes", anchor=False)
    st.markdown(
        "- There is one product. Only warehouses hold stock, and plants have no capacity.\n"
        "- Demand over a lead time is normal, and one period does not depend on another.\n"
        f"- {BACKORDER_NOTE}"
    )
    st.caption(
        "After Vahdani, Allahviranloo and Soltani (2015): a three-level location-inventory "
        "problem with shortages and correlated demand."
    )
