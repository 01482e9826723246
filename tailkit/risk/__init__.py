"""From a tail to a decision: risk measures, insurability, premiums and backtests."""

from tailkit.risk.backtesting import Backtest, backtest
from tailkit.risk.infinite_mean import infinite_mean_test
from tailkit.risk.measures import expected_shortfall, value_at_risk
from tailkit.risk.premiums import Premium, layer_premium

__all__ = [
    "Backtest",
    "Premium",
    "backtest",
    "expected_shortfall",
    "infinite_mean_test",
    "layer_premium",
    "value_at_risk",
]
