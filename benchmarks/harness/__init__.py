"""What all benchmarks share. A suite names its cases, and a `Session` times and compares them.

`docs/performance.md` gives the method.
"""
