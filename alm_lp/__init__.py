"""Pension asset/liability management with CVaR limits."""
