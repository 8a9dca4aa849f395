"""Each estimator against its paper's equations, worked plainly from the frames."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from idiolect_engine.papers.methods import METHODS
from tests.engine.adaptation.planted import FAMILIES, count_up, posteriors_of, small_model, speak, with_priors

DIMENSIONS = 4
SHAPE = (FAMILIES, DIMENSIONS)
SPEECH = range(2, 2 * FAMILIES)
FAMILY_FRAMES, RESIDUAL_FRAMES = 7.0, 11.0
TIERS = {"family_frames": FAMILY_FRAMES, "residual_frames": RESIDUAL_FRAMES}


class Case:
    """A speaker who said all but the last three families."""

    def __init__(self, count=150, **model_options):
        self.rng = np.random.default_rng(2)
        self.model = small_model(DIMENSIONS, **model_options)
        self.shifts = self.rng.normal(0, 0.4, SHAPE)
        self.frames, self.gaussians = speak(self.model, self.shifts, count, self.rng, families=range(1, 10))
        self.offsets = self.frames - self.model.priors.centroids[self.gaussians]
        self.by_family = [self.offsets[self.gaussians // 2 == family] for family in range(FAMILIES)]

    def adapt(self, method, priors=None, **options):
        model = with_priors(self.model, **(priors or {}))
        return METHODS[method](model, count_up(model, self.frames, self.gaussians), **options)

    def family_map(self, family, tau, prior=0.0):
        return (tau * prior + self.by_family[family].sum(axis=0)) / (tau + len(self.by_family[family]))

    def means_under(self, family_shifts):
        means = self.model.mixtures.means.copy()
        for gaussian in SPEECH:
            own = self.offsets[self.gaussians == gaussian]
            prior = family_shifts[gaussian // 2]
            means[gaussian] += (RESIDUAL_FRAMES * prior + own.sum(axis=0)) / (RESIDUAL_FRAMES + len(own))
        return means

    def covariance(self, size):
        root = self.rng.normal(size=(size, 2 * size))
        return root @ root.T / (2 * size)


def test_map_is_the_frame_by_frame_recursion():
    case = Case()
    centres, seen = case.model.priors.centroids.astype(float), np.zeros(2 * FAMILIES)
    for frame, gaussian in zip(case.frames, case.gaussians, strict=True):
        centres[gaussian] = (frame + (seen[gaussian] + 5) * centres[gaussian]) / (seen[gaussian] + 1 + 5)
        seen[gaussian] += 1
    lead = case.model.mixtures.means - case.model.priors.centroids
    assert_allclose(case.adapt("map", prior_frames=5).means, centres + lead, atol=1e-5)


def test_map_full_is_the_normal_gamma_and_dirichlet_mode():
    case = Case(unit_variances=False, lead=0)
    base = case.model.mixtures
    adapted = case.adapt(
        "map-full", {"variances": base.variances}, variance_frames=20, weight_frames=9, **TIERS
    )
    priors = [case.family_map(family, FAMILY_FRAMES) for family in range(FAMILIES)]
    means = case.means_under(priors)
    assert_allclose(adapted.means, means, atol=1e-5)
    for family in range(1, FAMILIES):
        pair, total = [2 * family, 2 * family + 1], 20.0
        for gaussian in pair:
            scatter = ((case.frames[case.gaussians == gaussian] - means[gaussian]) ** 2).sum(axis=0)
            strain = RESIDUAL_FRAMES * (means[gaussian] - base.means[gaussian] - priors[family]) ** 2
            total += (scatter + strain) / base.variances[gaussian]
        counts = np.array([(case.gaussians == gaussian).sum() for gaussian in pair])
        assert_allclose(
            adapted.variances[pair], base.variances[pair] * total / (20 + counts.sum()), rtol=1e-4
        )
        weights = np.exp(base.log_weights[pair])
        shares = (9 * weights / weights.sum() + counts) / (9 + counts.sum())
        assert_allclose(np.exp(adapted.log_weights[pair]), shares * weights.sum(), rtol=1e-4)


def test_map_full_adds_a_flattened_likelihood_ratio_to_the_trained_score():
    case, usual = Case(), 0.05
    base, centroids = case.model.mixtures, case.model.priors.centroids
    priors = {"variances": np.full(base.means.shape, usual)}
    adapted = case.adapt("map-full", priors, weight_frames=1e12, **TIERS)
    shifts = (
        case.means_under([case.family_map(family, FAMILY_FRAMES) for family in range(FAMILIES)]) - base.means
    )
    offsets, ratios = case.frames[:, None] - centroids - shifts, adapted.variances
    log_ratio = -0.5 * (offsets**2 / (usual * ratios) + np.log(ratios) - offsets**2 / usual).sum(axis=2)
    gained = adapted.gaussian_scores(case.frames) - base.shifted(shifts).gaussian_scores(case.frames)
    assert ratios.max() > 1.1
    assert_allclose(gained, usual * log_ratio, atol=1e-4)


def test_map_moments_weighs_each_prior_by_within_over_between_variance():
    case = Case()
    within, between = case.rng.uniform(0.05, 0.2, (2, *SHAPE))
    priors = {"variances": np.repeat(within, 2, axis=0), "shift_variances": between}
    adapted = case.adapt("map-moments", priors, frames_per_observation=2, residual_frames=RESIDUAL_FRAMES)
    shifts = [case.family_map(family, 2 * within[family] / between[family]) for family in range(FAMILIES)]
    assert_allclose(adapted.means, case.means_under(shifts), atol=1e-5)


@pytest.mark.parametrize(("scales", "winner"), [((-1, 0.3, 0.9, 2), 0.9), ((-1, 3), 0)])
def test_map_cluster_starts_from_the_likeliest_cluster_or_the_base_model(scales, winner):
    case = Case()
    variances = case.rng.uniform(0.05, 0.2, (2 * FAMILIES, DIMENSIONS))

    def distance(scale):
        return (
            (case.offsets - scale * case.shifts[case.gaussians // 2]) ** 2 / variances[case.gaussians]
        ).sum()

    assert min((0, *scales), key=distance) == winner
    priors = {"variances": variances, "cluster_shifts": [scale * case.shifts for scale in scales]}
    shifts = [
        case.family_map(family, FAMILY_FRAMES, winner * case.shifts[family]) for family in range(FAMILIES)
    ]
    assert_allclose(case.adapt("map-cluster", priors, **TIERS).means, case.means_under(shifts), atol=1e-5)


def test_rmp_blends_map_with_a_regression_over_training_speakers():
    case, tau, order = Case(), 3.0, 2
    samples = case.rng.normal(size=(40, 3)) @ case.rng.normal(size=(3, FAMILIES))
    samples += case.rng.normal(size=samples.shape)
    samples -= samples.mean(axis=0)
    counts = np.array([len(own) for own in case.by_family])
    first = np.array([case.family_map(family, tau) for family in range(FAMILIES)])
    errors, squared = samples.var(axis=0) * tau / (tau + counts), np.corrcoef(samples.T) ** 2
    shifts, orders = first.copy(), set()
    for target in np.flatnonzero(counts < 18):
        sources = [s for s in np.argsort(-squared[target]) if s != target and counts[s] >= 14]
        sources = [source for source in sources if squared[target, source] > 0.2][:order]
        orders.add(len(sources))
        if sources:
            slopes = np.linalg.lstsq(samples[:, sources], samples[:, target], rcond=None)[0]
            variance = (samples[:, target] - samples[:, sources] @ slopes).var() + slopes**2 @ errors[sources]
            blend = slopes @ first[sources] * errors[target] + first[target] * variance
            shifts[target] = blend / (errors[target] + variance)
    assert order in orders
    assert min(orders) < order
    priors = {
        "variances": np.full((2 * FAMILIES, DIMENSIONS), tau),
        "shift_variances": np.ones(SHAPE),
        "family_covariance": np.cov(samples.T, bias=True),
    }
    adapted = case.adapt(
        "rmp",
        priors,
        order=order,
        source_frames=14,
        target_frames=18,
        least_squared_correlation=0.2,
        frames_per_observation=1,
        residual_frames=RESIDUAL_FRAMES,
    )
    assert_allclose(adapted.means, case.means_under(shifts), atol=1e-5)


@pytest.mark.parametrize("structured", [False, True], ids=["as in the paper", "with correlated families"])
def test_emap_is_the_dense_supervector_equation(structured):
    case = Case()
    loadings = case.rng.normal(0, 0.3, (2, *SHAPE))
    within = case.covariance(DIMENSIONS)
    between = 0.1 * (case.covariance(DIMENSIONS) if structured else np.eye(DIMENSIONS))
    families = case.covariance(FAMILIES) if structured else np.eye(FAMILIES)

    w = loadings.reshape(2, -1).T
    s, s0 = np.kron(np.eye(FAMILIES), within), w @ w.T + np.kron(families, between)
    c = np.kron(np.diag([len(own) / 2 for own in case.by_family]), np.eye(DIMENSIONS))
    likeliest = np.concatenate([own.sum(axis=0) / max(len(own), 1) for own in case.by_family])
    # The posterior mean, of which equation 7 is the form for diagonal covariances.
    shifts = np.linalg.solve(np.linalg.inv(s0) + c @ np.linalg.inv(s), c @ np.linalg.inv(s) @ likeliest)
    assert_allclose(shifts, s0 @ np.linalg.inv(s + c @ s0) @ c @ likeliest, atol=1e-8)

    whitening = np.linalg.inv(np.linalg.cholesky(within)).T
    axis_variances, rotation = np.linalg.eigh(whitening.T @ between @ whitening)
    priors = {
        "covariance": within,
        "axes": whitening @ rotation,
        "axis_variances": axis_variances,
        "family_covariance": families,
        "voices": loadings @ whitening @ rotation,
    }
    adapted = case.adapt("emap", priors, frames_per_observation=2, residual_frames=RESIDUAL_FRAMES)
    assert_allclose(adapted.means, case.means_under(shifts.reshape(SHAPE)), atol=1e-4)


@pytest.mark.parametrize("unit_variances", [True, False])
def test_mllr_is_weighted_least_squares_from_centroids_to_frames(unit_variances):
    case = Case(unit_variances=unit_variances, lead=0)
    extended = np.column_stack([case.model.priors.centroids, np.ones(2 * FAMILIES)])
    adapted = case.adapt("mllr", matrix_frames=1e-6, bias_frames=1e-6)
    for row in range(DIMENSIONS):
        weights = case.model.mixtures.variances[case.gaussians, row] ** -0.5
        inputs, outputs = extended[case.gaussians] * weights[:, None], case.frames[:, row] * weights
        expected = extended @ np.linalg.lstsq(inputs, outputs, rcond=None)[0]
        assert_allclose(adapted.means[SPEECH, row], expected[SPEECH], atol=1e-4)


def test_cmllr_is_where_the_row_by_row_update_converges():
    case = Case()
    variances, base = case.rng.uniform(0.1, 0.4, DIMENSIONS), case.model.mixtures
    extended = np.column_stack([case.frames, np.ones(len(case.frames))])
    affine = np.eye(DIMENSIONS, DIMENSIONS + 1)
    for row in list(range(DIMENSIONS)) * 500:
        inverse = np.linalg.inv(extended.T @ extended / variances[row])
        k = case.model.priors.centroids[case.gaussians, row] @ extended / variances[row]
        cofactors = np.append(np.linalg.inv(affine[:, :-1])[:, row], 0)
        alpha = np.roots([cofactors @ inverse @ cofactors, cofactors @ inverse @ k, -len(extended)]).max()
        affine[row] = (alpha * cofactors + k) @ inverse
    adapted = case.adapt("cmllr", {"covariance": np.diag(variances)}, prior_frames=1e-6)
    assert_allclose(adapted.transform, affine[:, :-1], atol=1e-4)
    expected = base.gaussian_scores(extended @ affine.T)
    assert_allclose(adapted.gaussian_scores(case.frames)[:, SPEECH], expected[:, SPEECH], atol=1e-3)


def test_mmi_is_extended_baum_welch_with_i_smoothing():
    case = Case()
    chances = posteriors_of(case.model.mixtures, case.frames)
    priors = np.array([case.family_map(family, FAMILY_FRAMES) for family in range(FAMILIES)])
    expected = case.means_under(priors)
    for family in range(1, FAMILIES):
        pair = [2 * family, 2 * family + 1]
        rivals = chances[:, pair].sum()
        rival_sum = sum(chances[:, g] @ (case.frames - case.model.priors.centroids[g]) for g in pair)
        own_count, own_sum = (
            len(case.by_family[family]) + 25,
            case.by_family[family].sum(0) + 25 * priors[family],
        )
        expected[pair] += (own_sum - rival_sum) / (own_count - rivals + 1.5 * rivals) - priors[family]
    assert_allclose(case.adapt("mmi", smoothing_frames=25, damping=1.5, **TIERS).means, expected, atol=1e-5)


def test_spectral_mapping_is_the_product_of_densities_and_a_matrix_of_counts():
    case, size = Case(), 2 * FAMILIES
    centroids = case.model.priors.centroids
    densities = np.zeros((size, size))
    for gaussian in SPEECH:
        order = sorted(SPEECH, key=lambda other: np.linalg.norm(centroids[other] - centroids[gaussian]))
        densities[gaussian, order] = (
            np.exp(-np.arange(len(order)) / 3) / np.exp(-np.arange(len(order)) / 3).sum()
        )
    # The speaker's codewords, as moves from the prototype's. The last is the identity's: no move.
    codewords = np.zeros((size + 1, DIMENSIONS))
    for gaussian in np.unique(case.gaussians):
        codewords[gaussian] = case.offsets[case.gaussians == gaussian].mean(axis=0)

    def mapping(gaussians, prior_counts):
        counts = np.zeros((size, size + 1)) + prior_counts
        for gaussian in gaussians:  # the report's method 2
            counts[:, gaussian] += densities[gaussian]
        return counts / counts.sum(axis=1, keepdims=True)

    shared, expected = mapping(case.gaussians, 5 * np.eye(size + 1)[-1]), case.model.mixtures.means.copy()
    for own in np.reshape(SPEECH, (-1, 6)):
        of_phone = mapping(case.gaussians[np.isin(case.gaussians, own)], 7 * shared)
        expected[own] += densities[own] @ of_phone @ codewords
    assert_allclose(
        case.adapt("spectral", spread=3, identity_frames=5, shared_frames=7).means, expected, atol=1e-5
    )
