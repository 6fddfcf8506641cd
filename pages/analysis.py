"""Trade-offs, the model's worth, simulation and outages."""

from lociv_core.ui import navigation
from lociv_core.ui.analysis.sections import show_analysis

navigation.page("Analysis", "See the trade-offs, and find out how a design stands up.")
show_analysis()
