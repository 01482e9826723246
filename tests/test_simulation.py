import multiprocessing
import threading
import tracemalloc
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest
from distributed import Client
from scipy import stats

import tailkit as tk

PARETO, FRECHET = tk.models.Pareto(0.5), tk.models.Frechet(0.5)
HILL = {"Hill": tk.hill}


def frechet_table(estimator=tk.corrected_hill, **options):
    return tk.simulate(FRECHET, 2000, 1700, {"H-bar": estimator}, k=[50, 400], **options).to_frame()


def test_statistics_match_the_exact_law_of_hill_on_pareto():
    k, replications = np.array([10, 40]), 40_000
    result = tk.simulate(PARETO, 50, replications, HILL, k=k, level=0.9)["Hill"]
    exact = stats.gamma(k, scale=0.5 / k)
    reach = stats.norm.ppf(0.95) / np.sqrt(k)
    assert (result.count == replications).all()
    assert (np.abs(result.mean - 0.5) < 4 * result.mean_se).all()
    assert (np.abs(result.mse - exact.var()) < 4 * result.mse_se).all()
    assert result.variance == pytest.approx(exact.var(), rel=0.04)
    assert result.mean_se == pytest.approx(np.sqrt(exact.var() / replications), rel=0.03)
    assert result.mse_se == pytest.approx(exact.var() * np.sqrt((2 + 6 / k) / replications), 0.1)
    covered = exact.cdf(0.5 / (1 - reach)) - exact.cdf(0.5 / (1 + reach))
    assert result.coverage == pytest.approx(covered, abs=0.006)


def test_each_path_finds_its_own_truth():
    def paths(tail):
        return {"q": tk.weissman(tail, 0.01), "rho": tk.rho_path(tail), "H": tk.hill(tail)}

    study = tk.simulate(FRECHET, 100, 10, paths)
    truths = [result.truth for result in study.values()]
    assert truths == pytest.approx([(-np.log(0.99)) ** -0.5, -1, 0.5])


def test_best_is_near_the_theoretical_level():
    best = tk.simulate(FRECHET, 1000, 3000, HILL).best()
    assert best.loc["Hill", "k"] == pytest.approx(2 * 1000 ** (2 / 3), rel=0.25)


def test_undefined_estimates_are_counted_out():
    study = tk.simulate(tk.models.Student(3), 40, 400, HILL, k=[5, 20])
    share = stats.binom(40, 0.5).sf(20)
    assert study["Hill"].count == pytest.approx([400, 400 * share], rel=0.15)


def test_workers_do_not_change_the_result_and_the_seed_does():
    one = frechet_table(workers=1)
    assert one.equals(frechet_table(workers=3))
    assert not one.equals(frechet_table(workers=1, seed=1))


def test_a_process_pool_gives_the_same_result():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert frechet_table(executor=pool).equals(frechet_table())


def test_a_dask_cluster_gives_the_same_result():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=2, threads_per_worker=1, **options) as client:
        table = frechet_table(lambda tail: tk.corrected_hill(tail), executor=client.get_executor())
    assert table.equals(frechet_table())


def test_memory_is_flat_in_the_replications():
    def peak(replications):
        tracemalloc.start()
        tk.simulate(PARETO, 1000, replications, HILL, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(20_000) < 1.2 * peak(2000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("pareto", 50, 10, HILL), "model is 'pareto'"),
        ((PARETO, 2, 10, HILL), "n must be"),
        ((PARETO, 50, 1, HILL), "replications must be"),
        ((PARETO, 50, 10, [tk.hill]), "labelled paths"),
        ((PARETO, 50, 10, tk.hill), "labelled paths"),
        ((PARETO, 50, 10, {"C": tk.threshold_scale}), "truth="),
    ],
)
def test_bad_designs(arguments, message):
    with pytest.raises(tk.TailError, match=message):
        tk.simulate(*arguments)


def test_a_large_executor_is_kept_busy():
    class Later(Future):
        def result(self):
            waiting.append(len(submitted))
            return self.work()

    class Cluster(Executor):
        def submit(self, work, task):
            submitted.append(future := Later())
            future.work = lambda: work(task)
            return future

    def stop(tail):
        raise RuntimeError

    submitted, waiting = [], []
    with pytest.raises(RuntimeError):
        tk.simulate(tk.models.Pareto(1), 2**18, 4000, stop, executor=Cluster(), workers=100)
    assert waiting == [200]


def test_a_subclass_of_sample_path_is_a_path():
    class Mine(tk.SamplePath):
        pass

    def mine(tail):
        return Mine("mine", tail.k, tail.mean_log_excess())

    study = tk.simulate(tk.models.Pareto(0.5), 50, 10, {"mine": mine, "Hill": tk.hill})
    assert study["mine"].mean.tolist() == study["Hill"].mean.tolist()


def test_one_worker_is_the_calling_thread():
    threads = set()

    def hill(tail):
        threads.add(threading.current_thread())
        return tk.hill(tail)

    tk.simulate(tk.models.Pareto(0.5), 50, 10, {"Hill": hill}, workers=1)
    assert threads == {threading.current_thread()}


def test_an_estimator_without_intervals_has_no_coverage():
    study = tk.simulate(FRECHET, 200, 20, HILL | {"rho": tk.rho_path}, k=[150], level=0.95)
    assert np.isnan(study["rho"].coverage).all() and np.isfinite(study["Hill"].coverage).all()
