"""What the model decides, and what each cost term means."""

from lociv_core.ui.frame import navigation
from lociv_core.ui.model import notes

navigation.page(
    "Model", "Sites, transport and stock are chosen together, for the least cost per period."
)
notes.show_ideas()
notes.show_terms()
notes.show_assumptions()
