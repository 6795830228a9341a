"""Least squares, its tests and the loops, against dense algebra and known values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import heights
from heights.levelling.solving import loops
from heights.levelling.solving.adjustment import Equations, Solution
from heights.levelling.solving.graph import Graph
from heights.levelling.solving.inverse import Factor
from heights.levelling.solving.judging import critical_value, judge
from tests.heights.levelling.networks import dense_adjustment, design_of, fixed, grid_network, sections_of


def tangle(seed, marks=12, extra=10):
    """A connected network, with repeated runs and lines that end where they began."""
    random = np.random.default_rng(seed)
    start = np.append([random.integers(at) for at in range(1, marks)], random.integers(marks, size=extra))
    end = np.append(np.arange(1, marks), random.integers(marks, size=extra))
    truth, sigma = random.uniform(0, 900, marks), random.uniform(0.3e-3, 3e-3, len(start))
    dh = truth[end] - truth[start] + sigma * random.normal(size=len(start))
    return pd.DataFrame({"from": start, "to": end, "dh": dh, "sigma": sigma}), truth


def correlated(seed):
    sections, _ = tangle(seed)
    root = (
        np.random.default_rng(seed).normal(size=(len(sections), 3)) * (np.arange(len(sections)) % 2)[:, None]
    )
    covariance = np.diag(sections.sigma**2) + 1e-6 * root @ root.T
    return sections, covariance


def solved(sections, covariance):
    start, end = sections["from"].to_numpy(), sections.to.to_numpy()
    equations = Equations(
        start, end, np.ones(len(start)), sections.dh.to_numpy(), sparse.csr_array(covariance)
    )
    return Solution(equations, np.append(0.0, np.full(11, np.nan)))


@pytest.mark.parametrize("density", [0.01, 0.05, 0.6])
def test_selected_inverse_is_the_dense_inverse(density):
    values, chances = np.random.default_rng(1).random((2, 200, 200))
    root = sparse.csr_array(values * (chances < density))
    matrix = sparse.csr_array(root @ root.T + sparse.eye_array(200))
    rows, columns = matrix.nonzero()
    found = Factor(matrix, matrix).inverse()(rows, columns)
    np.testing.assert_allclose(found, np.linalg.inv(matrix.toarray())[rows, columns], atol=1e-12)


def test_inverse_is_right_where_the_factor_cancels_to_zero():
    lower = np.eye(4) + np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [1, 1, 0, 0]])
    for order in ([0, 1, 2, 3], [3, 2, 1, 0], [1, 0, 3, 2]):
        matrix = (lower @ lower.T)[np.ix_(order, order)]
        rows, columns = matrix.nonzero()
        found = Factor(sparse.csr_array(matrix), sparse.csr_array(matrix)).inverse()(rows, columns)
        np.testing.assert_allclose(found, np.linalg.inv(matrix)[rows, columns], atol=1e-12)


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from(["fixed", "weighted", "free"]))
def test_each_datum_gives_the_textbook_solution(seed, role):
    sections, truth = tangle(seed)
    control, values = np.eye(12)[[1, 4, 7]], truth[[1, 4, 7]] + [0.001, -0.002, 0]
    marks = pd.DataFrame({"id": [1, 4, 7], "height": values, "role": role})
    design, observed, covariance = (
        design_of(sections, range(12)),
        sections.dh.to_numpy(),
        np.diag(sections.sigma**2),
    )
    constraints, pairs = (control, values), None
    if role == "free":
        constraints = control.sum(axis=0, keepdims=True), [values.sum()]
    elif role == "weighted":
        between = 1e-6 * np.array([[4, 1, -1], [1, 2, 0.5], [-1, 0.5, 3]])
        pairs = pd.DataFrame(
            {"from": np.repeat([1, 4, 7], 3), "to": [1, 4, 7] * 3, "covariance": between.ravel()}
        )
        design, observed = np.vstack([design, control]), np.append(observed, values)
        covariance, constraints = sparse.block_diag([covariance, between]).toarray(), (control[:0], [])
    expected, cofactors, residuals, of_residuals = dense_adjustment(
        design, observed, covariance, *constraints
    )

    result = heights.level(sections, marks, covariance=pairs)
    freedom, weight = len(observed) - 12 + len(constraints[0]), np.linalg.inv(covariance)
    factor = np.sqrt(residuals @ weight @ residuals / freedom)
    found, count = result.marks.set_index(result.marks.id.astype(int)).sort_index(), len(sections)
    assert result.summary["degrees_of_freedom"] == freedom
    assert result.summary["sigma0_aposteriori"] == pytest.approx(factor, rel=1e-5)
    np.testing.assert_allclose(found.height, expected, rtol=0, atol=1e-8)
    np.testing.assert_allclose(found.height_sigma**2, factor**2 * np.diag(cofactors), rtol=1e-4, atol=1e-14)
    np.testing.assert_allclose(result.observations.residual, residuals[:count], rtol=0, atol=1e-8)
    np.testing.assert_allclose(
        result.observations.redundancy, np.diag(of_residuals @ weight)[:count], atol=1e-7
    )


@pytest.mark.parametrize("seed", range(3))
def test_baardas_statistic_holds_for_correlated_observations(seed):
    sections, covariance = correlated(seed)
    _, _, residuals, of_residuals = dense_adjustment(
        design_of(sections, range(12)), sections.dh.to_numpy(), covariance, np.eye(12)[:1], [0]
    )
    weight, solution = np.linalg.inv(covariance), solved(sections, covariance)
    found = judge(solution, "baarda", 0.001, 0.95).statistics["baarda"]
    tested = ~np.isnan(found)
    assert tested.sum() > 12
    deviation = np.sqrt(np.diag(weight @ of_residuals @ weight)[tested])
    np.testing.assert_allclose(found[tested], (weight @ residuals)[tested] / deviation, atol=1e-5)
    assert solution.precision.redundancy.sum() == pytest.approx(solution.degrees_of_freedom)


def test_critical_values_are_those_of_the_tables():
    assert critical_value("baarda", 0.001, 5) == pytest.approx(3.2905, abs=1e-4)
    # τ = t·√(r/(r − 1 + t²)), with Student's 2.262 for 9 degrees of freedom.
    assert critical_value("pope", 0.05, 10) == pytest.approx(1.904, abs=1e-3)
    assert critical_value("pope", 0.001, 10**7) == pytest.approx(3.2905, abs=1e-3)


def test_one_loop_shares_its_misclosure_by_length():
    sections = sections_of(("A", "B", 1.0, 1000), ("B", "C", 2.0, 2000), ("C", "A", -2.994, 3000))
    result = heights.level(sections, fixed(A=0), errors="apriori")
    np.testing.assert_allclose(result.observations.residual, [-0.001, -0.002, -0.003])
    np.testing.assert_allclose(result.observations.redundancy, [1 / 6, 2 / 6, 3 / 6])
    np.testing.assert_allclose(result.observations.baarda_w, -np.sqrt(6))
    np.testing.assert_allclose(result.observations.detectable_error, 4.132e-3 * np.sqrt(6), rtol=1e-4)
    np.testing.assert_allclose(result.marks.height_sigma, [0, np.sqrt(5 / 6) * 1e-3, np.sqrt(9 / 6) * 1e-3])
    assert result.summary["sigma0_aposteriori"] == pytest.approx(np.sqrt(6))
    assert result.summary["global_test_passed"] is False  # χ² is 6, and 5.02 is allowed


@pytest.mark.parametrize("test", ["baarda", "pope"])
def test_snooping_finds_blunders_in_order_and_equals_leaving_them_out(test):
    sections, marks, _ = grid_network(9, 0)
    sections.loc[[30, 31, 100], "dh"] += [1.0, -0.02, 0.1]
    kept = heights.level(sections, marks, test=test)
    assert kept.observations.suspect.dropna().sort_values().index.tolist() == [30, 100, 31]
    assert not kept.observations.excluded.any()
    rejected, removed = (
        heights.level(sections, marks, test=test, reject=True),
        heights.level(sections.drop([30, 31, 100]), marks),
    )
    assert np.flatnonzero(rejected.observations.excluded).tolist() == [30, 31, 100]
    np.testing.assert_allclose(
        rejected.marks[["height", "height_sigma"]], removed.marks[["height", "height_sigma"]], atol=1e-9
    )
    noise = heights.level(grid_network(9, 0)[0], marks, exclude=[31, 32, 101]).observations.residual
    np.testing.assert_allclose((noise - rejected.observations.residual)[[30, 31, 100]], [1, -0.02, 0.1])
    last = [warning for warning in kept.summary["warnings"] if "Without it" in warning][-1]
    assert f"σ₀ is {removed.summary['sigma0_aposteriori']:.3g} " in last


def test_blunder_on_a_line_is_blamed_on_all_its_sections_and_none_is_rejected():
    sections, marks, _ = grid_network(5, 2)
    sections.loc[19, "dh"] += 0.1
    result = heights.level(sections, marks, reject=True)
    assert result.observations.suspect.dropna().to_dict() == {18: 1, 19: 1, 20: 1}
    assert not result.observations.excluded.any()
    assert "cannot tell apart" in result.observations.status[18]


def test_clean_network_has_honest_deviations_and_no_suspect():
    sections, marks, truth = grid_network(25, 1)
    result = heights.level(sections, marks, sigma0=1)
    assert result.summary["global_test_passed"]
    assert result.observations.suspect.isna().all()
    assert result.observations.baarda_w.std() == pytest.approx(1, abs=0.1)
    assert ((result.marks.dynamic_height - truth).abs() <= 4 * result.marks.dynamic_height_sigma + 1e-9).all()


def assert_basis_of_loops(graph, routes):
    matrix = np.column_stack([routes.total(graph, one, signed=True) for one in np.eye(len(graph.low))])
    assert len(routes) == np.linalg.matrix_rank(matrix) == len(graph.low) - graph.marks + 1
    potential = np.random.default_rng(0).normal(size=graph.marks)
    np.testing.assert_allclose(matrix @ (potential[graph.high] - potential[graph.low]), 0, atol=1e-12)


@given(st.integers(0, 10_000))
def test_loops_are_closed_independent_and_complete(seed):
    sections, _ = tangle(seed, 15, 14)
    graph = Graph.of(15, sections["from"].to_numpy(), sections.to.to_numpy(), sections.sigma.to_numpy())
    assert_basis_of_loops(graph, loops.independent_loops(graph))


def test_loops_stay_a_basis_when_the_search_gives_up(monkeypatch):
    monkeypatch.setattr(loops, "_MOST_JUNCTIONS", 2)
    monkeypatch.setattr(loops, "_close", getattr(loops._close, "py_func", loops._close))
    sections, _ = tangle(3, 40, 40)
    graph = Graph.of(40, sections["from"].to_numpy(), sections.to.to_numpy(), sections.sigma.to_numpy())
    assert_basis_of_loops(graph, loops.independent_loops(graph))


def test_loops_of_a_grid_are_nearly_its_meshes():
    result = heights.level(*grid_network(12, 2)[:2])
    assert len(result.loops) == 11 * 11
    assert result.loops.sections.mean() < 1.03 * 12
