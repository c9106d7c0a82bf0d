"""Scenarios, and the simulated worlds built from them."""
