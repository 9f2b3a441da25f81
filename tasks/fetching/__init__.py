"""Bringing the store up to date from the services."""
