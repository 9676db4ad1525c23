"""The script that Streamlit runs for every page."""

from dashboard.navigation import show

show()
