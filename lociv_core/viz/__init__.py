"""Figures and maps of scenarios and results. Nothing here needs Streamlit."""
