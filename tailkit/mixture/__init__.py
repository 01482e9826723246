"""Estimators for a mixture of heavy tails, whose bias fades only like 1 / ln(n/k)."""

from tailkit.mixture.refined import prior_beta, refined_weissman
from tailkit.mixture.splitting import jackknife

__all__ = ["jackknife", "prior_beta", "refined_weissman"]
