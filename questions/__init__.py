"""What can be asked of Outfall. The command line, the dashboard, the API and the Python package all ask here.

A question takes files or a connection and prints nothing: its remarks go to the `Asker`.
"""
