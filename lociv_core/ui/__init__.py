"""Streamlit state, background jobs and the widgets that pages share."""
