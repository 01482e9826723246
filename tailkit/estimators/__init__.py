"""Estimators that give a path over k: pure functions of a Tail."""
