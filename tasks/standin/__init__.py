"""A loopback server that stands in for all the data services, for the demo and the tests."""

from tasks.standin.faults import Fault
from tasks.standin.records import Tables
from tasks.standin.server import StandIn

__all__ = ["Fault", "StandIn", "Tables"]
