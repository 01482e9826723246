"""The book's procedure, a function to a step. Each draws its figure and returns a remark.

The full report calls these functions, its notebook copies their source, and a test holds the
chapter's cells to it. So they use only public names, and a docstring says what to look for.
`s` holds one series, and what the earlier steps have found out about it.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

import tailkit as tk

Step = Callable[[SimpleNamespace, Axes], str]


def begin(name: str, fit: Any, p: float, own_k: int | None = None) -> SimpleNamespace:
    s = SimpleNamespace(name=name, fit=fit, p=p, own_k=own_k, level=fit.level)
    s.x, s.n, s.positive = fit.sample, fit.n, int(np.sum(fit.sample.values > 0))
    s.few, s.many = int(s.positive**0.5), s.positive // 2  # a small k and a large one
    s.heavy = fit.gamma.low > 0
    s.amount = lambda value: f"{float(f'{value:.3g}'):,.12g}"
    return s


def told(estimate: tk.Estimate, write: Callable[[float], str] = "{:#.2g}".format) -> str:
    return f"{write(estimate.value)} ({write(estimate.low)} to {write(estimate.high)})"


def zoom(ax: Axes, path: tk.SamplePath, k: int) -> None:
    top = 2.5 * np.nanmedian(path.value[k // 2 : 2 * k])  # paths run wild at both ends
    ax.set(xscale="log", xlim=(4, path.k[-1]), ylim=(0, top if top > 0 else None))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_formatter("")


def show(step: Step, cases: list[SimpleNamespace]) -> None:
    figure, axes = plt.subplots(1, len(cases), squeeze=False, figsize=(7, 3))
    for s, ax in zip(cases, axes[0], strict=True):
        doubt = "" if s.heavy else " A heavy tail is in doubt."
        print(f"{s.name}: {step(s, ax)}{doubt}")
        ax.set_title(s.name, parse_math=False)
        ax.legend().remove()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def first_look(s: SimpleNamespace, ax: Axes) -> str:
    """In a Pareto tail the largest values lie along the line. If they bend below it, the tail is
    getting lighter. Check any point that stands far from the rest."""
    tk.plots.pareto_quantile(s.x, max(s.positive // 10, s.few), ax)
    ax.lines[1].set_label("Hill's slope")
    ax.set(xlabel="exponential quantile", ylabel="log-excess")
    return f"{s.positive:,} of the {s.n:,} values are positive."


def hill(s: SimpleNamespace, ax: Axes) -> str:
    """The path is noisy on the left. A steady drift on the right is its bias."""
    s.hill = tk.hill(s.x)
    zoom(s.hill.plot(ax, level=s.level), s.hill, s.few)
    low, high = s.hill.at(s.few), s.hill.at(s.many)
    return f"Hill gives {low:#.2g} at k = {s.few:,} and {high:#.2g} at k = {s.many:,}."


def rho_beta(s: SimpleNamespace, ax: Axes) -> str:
    """Rho says how fast Hill's bias fades, and beta sets its size. They are read at the far right,
    so trust them only if the paths are level there."""
    s.order = tk.second_order(s.x, tau=0)
    for tau in 0, 1:
        tk.rho_path(s.x, tau).plot(ax, label=f"rho, tau = {tau}", linewidth=1)
    tk.beta_path(s.x, s.order.rho).plot(ax)
    ax.set(xlim=(s.positive / 10, s.positive), ylim=(-3, 3), ylabel="rho and beta")
    return f"The estimates are rho = {s.order.rho:.2f} and beta = {s.order.beta:.2f}."


def reduced_bias(s: SimpleNamespace, ax: Axes) -> str:
    """A correction that works stays level for longer than Hill's path. Drift that remains is bias
    that remains."""
    s.gamma = tk.corrected_hill(s.x, s.order)
    s.hill.plot(ax, level=None)
    zoom(s.gamma.plot(ax, level=s.level), s.hill, s.few)
    old, new = (path.at(s.many) - path.at(s.few) for path in (s.hill, s.gamma))
    return f"Hill's path drifts by {old:+.2f}, and the corrected path by {new:+.2f}."


def choosing_k(s: SimpleNamespace, ax: Axes) -> str:
    """The standard error falls with k, and the bias that rho and beta imply grows. The dotted line
    is the k that the next steps use. It should lie near where the two cross, or to the left."""
    k, rho, beta = s.hill.k, s.order.rho, s.order.beta
    best = min(tk.optimal_k(s.x, s.order), s.many)
    s.k = s.own_k or min(max(best, 10, round(2 * s.n * s.p)), s.positive - 1)
    ax.plot(k, 1 / np.sqrt(k), label="standard error")
    ax.plot(k, abs(beta) / (1 - rho) * (s.positive / k) ** rho, "--", label="bias")
    zoom(ax, s.hill, s.few)
    ax.set(xlabel="$k$", ylabel="as a fraction of gamma", ylim=(0, 0.5))
    ax.axvline(s.k, color="black", linestyle=":")
    return f"At k = {s.k:,}, corrected Hill gives {told(s.gamma.at(s.k, s.level))}."


def high_quantiles(s: SimpleNamespace, ax: Axes) -> str:
    """Three formulas extend the tail from each k. Near the dotted line they should agree, and
    change little with k."""
    path = tk.weissman(s.x, s.p, s.gamma)
    zoom(path.plot(ax, level=s.level, label="Weissman"), path, s.k)
    for formula, color in (tk.matthys_beirlant, "C1"), (tk.caeiro_gomes, "C2"):
        other = formula(s.x, s.p, s.gamma, s.order)
        other.plot(ax, level=None, label=other.name.split()[0], c=color, lw=1)
    ax.axvline(s.k, color="black", linestyle=":")
    found = path.at(s.k, s.level)
    seen = f"{np.sum(s.x.values > found.value):,} seen, {s.n * s.p:,.2f} expected"
    return f"Weissman gives {told(found, s.amount)}. Values above it: {seen}."


def jackknife(s: SimpleNamespace, ax: Axes) -> str:
    """Where data mix several tails, Hill's estimate falls short of the heaviest, and the jackknife
    lies above it at the dotted line. The check is weak: it misses most mixtures."""
    path = tk.jackknife(s.x, small_k="square" if s.order.beta < 0 else "power")
    s.hill.plot(ax, level=None)
    zoom(path.plot(ax, level=s.level), s.hill, s.few)
    k = int(s.positive**0.7)
    ax.axvline(k, color="black", linestyle=":")
    found = path.at(k, s.level)
    sign = "a sign" if found.low > s.hill.at(k) else "no sign"
    return f"The jackknife gives {told(found)}: {sign} of a mixture."


def what_to_quote(s: SimpleNamespace, ax: Axes) -> str:
    """The interval from the steps above allows only for noise, so quote that of the fit. If the
    estimate from the steps lies outside it, the answer depends on the model: give both."""
    by_hand = tk.weissman(s.x, s.p, s.gamma).at(s.k, s.level)
    answer = s.fit.quantile(s.p)
    for name, one in ("by hand", by_hand), ("to quote", answer):
        heights = [one.low, one.value, one.high]
        ax.plot([name] * 3, heights, "-o", markevery=[1], label=name)
    ax.set(xlim=(-0.5, 1.5), ylabel="quantile")
    side = "inside" if answer.low <= by_hand.value <= answer.high else "outside"
    words = f"{told(answer, s.amount)} {s.fit.restated}".strip()
    return f"At p = {s.p:g}, quote {words}. Weissman lies {side} this interval."


def censored_hill(s: SimpleNamespace, ax: Axes) -> str:
    """This path allows for the limits and deductibles. It is noisy on the left, and a steady drift
    on the right is its bias. The dotted line is the k that the next steps use."""
    s.gamma = tk.censored_hill(s.x)
    s.k = s.own_k or min(2 * max(s.few, round(s.n * s.p), s.x.n_censored), s.positive - 1)
    zoom(s.gamma.plot(ax, level=s.level), s.gamma, s.k)
    ax.axvline(s.k, color="black", linestyle=":")
    return f"At k = {s.k:,}, censored Hill gives {told(s.gamma.at(s.k, s.level))}."


def censored_quantile(s: SimpleNamespace, ax: Axes) -> str:
    """Weissman's formula extends the tail of the ground-up loss from each k. Near the dotted line
    it should change little with k."""
    path = tk.weissman(s.x, s.p, s.gamma)
    zoom(path.plot(ax, level=s.level, label="Weissman"), path, s.k)
    ax.axvline(s.k, color="black", linestyle=":")
    return f"Weissman gives {told(path.at(s.k, s.level), s.amount)}."


# By the names of the report's sections. A later step uses what the FOUNDATIONS leave in `s`.
FOUNDATIONS = {"hill": hill, "rho-beta": rho_beta, "reduced-bias": reduced_bias}
FOUNDATIONS |= {"choosing-k": choosing_k}
STEPS = {"first-look": first_look, **FOUNDATIONS, "high-quantiles": high_quantiles}
STEPS |= {"jackknife": jackknife, "what-to-quote": what_to_quote}
# The other estimators have no form that allows for limits and deductibles.
CENSORED_STEPS = {"first-look": first_look, "hill": censored_hill}
CENSORED_STEPS |= {"high-quantiles": censored_quantile, "what-to-quote": what_to_quote}
