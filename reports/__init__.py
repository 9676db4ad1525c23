"""Monthly and yearly reports, and the charts they share with the dashboard."""
