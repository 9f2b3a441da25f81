"""Thin Prefect tasks around the rest of this package, and what shows in the Prefect UI."""
