"""Proofs as files: what they state, how a run writes one, and the checker."""
