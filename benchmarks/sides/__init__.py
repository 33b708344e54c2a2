"""The contestants: one file for each library, so that a run imports only what it times.

A side is a function of (target, plan, seed) that returns a Run. The report prints its docstring as
the record of its settings.
"""
