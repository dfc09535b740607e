"""Firms' risk limits and lockouts, and the orders that these or the clock have made void."""
