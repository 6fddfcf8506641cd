"""What the model decides, and what each cost term means."""

from lociv_core.model.scenario import network_of
from lociv_core.ui.frame import navigation
from lociv_core.ui.model import notes
from lociv_core.ui.session import state

navigation.page(
    "Model", "Sites, transport and stock are chosen together, for the least cost per period."
)
network = network_of(state.current_scenario())
notes.show_ideas(network)
notes.show_terms(network)
notes.show_assumptions(network)
notes.show_extensions(network)
