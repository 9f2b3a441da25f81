"""Clients of the public services."""
