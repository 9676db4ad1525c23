"""Long runs: speed, memory and faults, on real parts. `make bench` prints them as a table."""
