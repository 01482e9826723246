"""Maximum likelihood: the GPD above a threshold, and the GEV law of block maxima."""

from tailkit.likelihood.blocks import block_maxima
from tailkit.likelihood.gev import GEVFit, fit_gev
from tailkit.likelihood.gpd import GPDFit, fit_gpd
from tailkit.likelihood.path import gpd_path
from tailkit.likelihood.profile import Profile

__all__ = ["GEVFit", "GPDFit", "Profile", "block_maxima", "fit_gev", "fit_gpd", "gpd_path"]
