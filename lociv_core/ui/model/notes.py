"""The model in a planner's words, with the formulas folded away."""

import streamlit as st

from lociv_core.model.costs import TERM_LABELS, TERMS, terms_of
from lociv_core.model.network import FEATURES, Network
from lociv_core.viz.assumptions import DIRECT_CAUTION, model_sentences, sourcing_sentence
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
    "production": ("Making each unit.", r"\text{units made} \times \text{cost}"),
    "handling": ("Passing each unit through a warehouse.", r"U \times \text{cost}"),
    "unserved": ("Leaving demand unmet by choice.", r"\text{units} \times \text{cost}"),
    "carbon": (
        "The CO2 of transport, production and open sites.",
        r"\text{kg} \times \text{price}",
    ),
    "transition": (
        "Opening new sites and closing today's, spread over the horizon.",
        r"\text{one-off cost} / \text{horizon}",
    ),
}
# What each of FEATURES does.
_EXTENSIONS = {
    "products": "Each has its own demand, plants, stock policy, volume and weight.",
    "plant_capacity": "A plant's output stays within its limit, in all and for each product.",
    "production": "Each unit made costs what its plant charges.",
    "handling": "Each unit through a warehouse costs what that warehouse charges.",
    "sizes": "A site opens in one of its sizes, each with its own capacity and costs.",
    "split_deliveries": "Each source takes a share of a retailer's orders, and of their variance.",
    "split_supply": "Each plant supplies a warehouse part of the time, under its own policy.",
    "direct": f"A plant may serve a retailer itself. {DIRECT_CAUTION}",
    "unserved": "Demand may be left unmet, at a price for each unit.",
    "lead_time_std": r"Uncertain lead times add safety stock: $s = \sqrt{V L + U^2 \sigma_L^2}$.",
    "service_floor": "At least a share of all demand, by weight, comes from within a distance.",
    "carbon": "Each kg of CO2 has a cost.",
    "carbon_cap": "CO2 per period stays within a limit.",
    "transition": "Changing today's sites has one-off costs, which the saving must repay.",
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
        "Which plants and warehouses open, and who supplies whom. {sourcing} Each warehouse also "
        "gets a stock policy: when its stock falls to a reorder point, it orders a fixed amount."
    ),
    "What must hold": (
        "The mean demand through a site stays within its capacity. You can also force a site "
        "open or closed, pin a retailer to a warehouse, forbid lanes, and limit the delivery "
        "distance and the number of warehouses."
    ),
    "Why correlation matters": (
        "Fewer warehouses need less safety stock, as one retailer's busy week offsets another's "
        "quiet one; but deliveries get longer. The more that demands move together, the less "
        "pooling saves, and the more warehouses pay."
    ),
}


def show_ideas(network: Network) -> None:
    for column, (title, text) in zip(st.columns(3, border=True), _IDEAS.items(), strict=True):
        column.markdown(f"**{title}**\n\n{text.format(sourcing=sourcing_sentence(network))}")


def show_terms(network: Network) -> None:
    terms = terms_of(network)
    st.subheader("The eight costs" if terms == TERMS else "This scenario's costs", anchor=False)
    rows = [
        f'| :color[■]{{foreground="{TERM_COLOURS[term]}"}} **{TERM_LABELS[term]}** | {words} '
        f"| ${formula}$ |"
        for term, (words, formula) in _TERMS.items()
        if term in terms
    ]
    st.markdown("\n".join(["| Term | What it pays for | Per period |", "|---|---|---|", *rows]))
    with st.expander("The symbols"):
        st.markdown(_SYMBOLS)


def show_extensions(network: Network) -> None:
    """Folded away until the scenario uses one."""
    with st.expander("What a scenario can add to that model", expanded=bool(network.features)):
        rows = [
            f"| **{words[0].upper()}{words[1:]}** | {_EXTENSIONS[name]} "
            f"| {':green-badge[In use]' * (name in network.features)} |"
            for name, words in FEATURES.items()
        ]
        st.markdown("\n".join(["| Addition | What it does | |", "|---|---|---|", *rows]))


def show_assumptions(network: Network) -> None:
    st.subheader("What it assumes", anchor=False)
    st.markdown("\n".join(f"- {line}" for line in [*model_sentences(network), BACKORDER_NOTE]))
    st.caption(
        "After Vahdani, Allahviranloo and Soltani (2015): a three-level location-inventory "
        "problem with shortages and correlated demand."
    )
