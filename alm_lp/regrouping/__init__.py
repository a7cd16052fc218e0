"""Bring bundles and policy into agreement: each depends on the other."""
