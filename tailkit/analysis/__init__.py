"""One answer from one call: `analyze`, and the `Analysis` that it returns.

The steps, a module each: group the log-spacings (`bins`), measure the clustering of large values
(`dependence`), weigh many curves by their fit to the bins (`curves`), read quantiles off those
curves (`tails`), and collect the warnings (`doubts`). Chapter 6 of the book explains them.
"""

from tailkit.analysis.answer import Analysis, analyze

__all__ = ["Analysis", "analyze"]
