"""What the model decides, and what each cost term means."""

from lociv_core.ui import model_notes, navigation

navigation.page(
    "Model", "Sites, transport and stock are chosen together, for the least cost per period."
)
model_notes.show_ideas()
model_notes.show_terms()
model_notes.show_assumptions()
