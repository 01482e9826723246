# The public names of tailkit.

from . import models as models, plots as plots
from .errors import TailError as TailError, TailWarning as TailWarning
from .io.loading import load as load
from .models import ExtendedPareto as ExtendedPareto
from .numerics.profile import Profile as Profile
from .report.api import Report as Report
from .results import Estimate as Estimate, SamplePath as SamplePath
from .risk.annual_loss import AnnualLoss as AnnualLoss, annual_loss as annual_loss
from .risk.backtesting import Backtest as Backtest, backtest as backtest
from .risk.forecasting import RiskForecast as RiskForecast, forecast_risk as forecast_risk
from .risk.infinite_mean import infinite_mean_test as infinite_mean_test
from .risk.measures import expected_shortfall as expected_shortfall, value_at_risk as value_at_risk
from .risk.premiums import Premium as Premium, layer_premium as layer_premium
from .sample.blocks import block_maxima as block_maxima, block_minima as block_minima
from .sample.restating import as_if as as_if
from .sample.returns import log_returns as log_returns
from .sample.sample import Sample as Sample
from .sample.tail import Tail as Tail
from .sample.trend import TrendTest as TrendTest, trend_test as trend_test
from .simulation import Performance as Performance, Study as Study, simulate as simulate
from .stats.analyze import Analysis as Analysis, analyze as analyze
from .stats.choose_k import (
    Reading as Reading,
    largest_run as largest_run,
    optimal_k as optimal_k,
    path_median as path_median,
)
from .stats.classical import (
    censored_hill as censored_hill,
    hill as hill,
    log_log_slope as log_log_slope,
    moment as moment,
    pickands as pickands,
)
from .stats.compare import Comparison as Comparison, compare as compare
from .stats.extended_pareto import (
    ExtendedParetoFit as ExtendedParetoFit,
    fit_extended_pareto as fit_extended_pareto,
)
from .stats.extremal_index import decluster as decluster, extremal_index as extremal_index
from .stats.fit import Fit as Fit
from .stats.gev import GEVFit as GEVFit, fit_gev as fit_gev
from .stats.gpd import GPDFit as GPDFit, fit_gpd as fit_gpd, gpd_path as gpd_path
from .stats.jackknife import (
    jackknife as jackknife,
    prior_beta as prior_beta,
    refined_weissman as refined_weissman,
)
from .stats.local_index import LocalIndex as LocalIndex, local_index as local_index
from .stats.quantiles import (
    caeiro_gomes as caeiro_gomes,
    corrected_scale as corrected_scale,
    matthys_beirlant as matthys_beirlant,
    spacing_scale as spacing_scale,
    threshold_scale as threshold_scale,
    weissman as weissman,
)
from .stats.second_order import (
    SecondOrder as SecondOrder,
    beta_path as beta_path,
    corrected_hill as corrected_hill,
    corrected_ml as corrected_ml,
    joint_ml as joint_ml,
    rho_path as rho_path,
    second_order as second_order,
)

__version__: str
