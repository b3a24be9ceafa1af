"""The workloads and the programs of `simulators.py`."""
