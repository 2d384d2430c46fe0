"""Fault trees, solved exactly, and the Open-PSA Model Exchange Format."""

__all__: list[str] = []
