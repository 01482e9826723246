"""One answer from one call: `analyze`, and the `Analysis` that it returns."""

from tailkit.analysis.answer import Analysis, analyze

__all__ = ["Analysis", "analyze"]
