"""Monte Carlo studies of estimators on models."""
