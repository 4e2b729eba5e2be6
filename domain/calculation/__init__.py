"""Quantities, equations, the trace, findings and uncertainty."""
