"""Objectives on so many points that no matrix of their distances is built."""
