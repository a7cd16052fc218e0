"""Work on a second core changes nothing that a user sees."""

import threading

import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import alm_lp
from alm_lp.notices import collect_notices, notice, progress
from alm_lp.study import contenders, judging, solving
from alm_lp.study.background import in_background
from alm_lp.threads import one_thread
from tests.support import PAPER, SMALL


def test_notices_come_when_the_result_is_taken_and_not_when_they_were_given():
    given = threading.Event()

    def work():
        notice("behind")
        given.set()
        return 7

    with collect_notices() as notices, in_background(work) as result:
        given.wait()
        notice("in front")
        assert result() == 7
    assert notices == ["in front", "behind"]


def test_an_error_comes_out_of_the_result():
    def work():
        raise alm_lp.InputError("no such asset")

    with in_background(work) as result, pytest.raises(alm_lp.InputError, match="no such asset"):
        result()


def test_endless_work_stops_when_the_block_fails():
    def work():
        while True:
            progress("Searching")

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt), in_background(work):
        raise KeyboardInterrupt
    assert threading.active_count() == before


def test_a_solve_that_ends_leaves_the_other_thread_on_one_blas_thread():
    ended = threading.Event()

    def work():
        ended.wait()
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with in_background(work) as result:
        with one_thread():
            pass
        ended.set()
        assert result() == {1}


@pytest.mark.parametrize("samples", [0, 1, 2])
def test_a_study_with_room_for_few_samples_and_one_search_gives_the_same_tables(monkeypatch, samples):
    rule = {"mix": {"bonds": 0.7, "equity": 0.3}, "contribution": {"rate": 0.2}}
    overrides = SMALL | {
        "bundles.count": 1,
        "comparison": {"best_mix": False, "rules": {"current": rule}},
        "stresses": {"crash": {"assets": {"equity": -0.3}}, "fall": {"rate_shift": -0.01}},
    }
    kept = alm_lp.solve(PAPER, overrides=overrides).tables
    numbers = SMALL["evaluation.paths"] * (SMALL["scenarios.generate.years"] + 1) * 7
    monkeypatch.setattr(judging, "_MOST_KEPT", samples * numbers)
    monkeypatch.setattr(solving, "_MOST_PRICES_FOR_TWO", 0)
    redrawn = alm_lp.solve(PAPER, overrides=overrides).tables
    assert set(kept["overview"]["sample"]) == {"in_sample", "fresh", "stress:crash", "stress:fall"}
    for name in kept.keys() - {"rounds"}:
        pd.testing.assert_frame_equal(redrawn[name], kept[name], check_exact=True)


def test_a_rule_with_a_memory_is_projected_alike_on_two_threads_and_on_one(monkeypatch):
    paid = {"rate": 0.1, "amortise_years": 5, "interest": 0.05, "layered": True, "smoothing_years": 3}
    rules = {
        name: {"mix": {"bonds": 1 - equity, "equity": equity}, "contribution": paid}
        for name, equity in (("bold", 0.5), ("shy", 0.1))
    }
    stresses = {"crash": {"assets": {"equity": -0.3}}}
    overrides = SMALL | {"evaluation.paths": 30_000, "comparison": {"rules": rules}, "stresses": stresses}
    together = alm_lp.project(PAPER, overrides=overrides).tables
    monkeypatch.setattr(judging, "_MOST_KEPT", 0)
    monkeypatch.setattr(contenders, "_MOST_PATH_YEARS", 0)
    for name, table in alm_lp.project(PAPER, overrides=overrides).tables.items():
        pd.testing.assert_frame_equal(table, together[name], check_exact=True)
