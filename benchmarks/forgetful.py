"""The `outfall` command, which empties the dashboard's caches at SIGUSR1 and then says so."""

import signal

import streamlit as st

from service.cli import main

FORGOTTEN = "the caches are empty"


def _forget(*_: object) -> None:
    st.cache_resource.clear()
    print(FORGOTTEN, flush=True)


if __name__ == "__main__":
    signal.signal(signal.SIGUSR1, _forget)
    main()
