"""Timings of the package beside its peers. Run them with `make bench`, and read rows.py first."""
