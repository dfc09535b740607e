"""Measures the installed exchange from outside, over loopback, beside QuickFIX C++. Linux only."""
