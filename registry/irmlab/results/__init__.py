"""Outcomes → values → discrepancies → summary, and the folder that holds them."""
