"""Adapters: each describes a backend to the planner, and translates and runs circuits on it."""
