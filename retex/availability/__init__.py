"""Dispatch under the MMEL, when to maintain, and the availability of a product."""

from retex.availability.dispatch import forecast_dispatch
from retex.availability.model import Condition, Item, Mission, System
from retex.availability.repairs import product_availability

__all__ = ["Condition", "Item", "Mission", "System", "forecast_dispatch", "product_availability"]
