"""Trade-offs, the model's worth, simulation and outages."""

from lociv_core.ui.analysis.sections import show_analysis
from lociv_core.ui.frame import navigation

navigation.page("Analysis", "See the trade-offs, and find out how a design stands up.")
show_analysis()
