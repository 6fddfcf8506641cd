"""The Lociv dashboard. Start it with `lociv`, or with `streamlit run app.py`."""

from lociv_core.ui.frame import navigation

navigation.run()
