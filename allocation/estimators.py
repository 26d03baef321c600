"""Two estimators of the Shapley value from sampled pairs of complements, and their best mix.

The Shapley value depends only on the odd part of a game, (v(S) − v(N∖S)) / 2. Both estimators are
linear in the sampled odd parts, so the effect of leaving out each pair has a closed form. Those
effects give the intervals.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

MOST_KRIGING_PAIRS = 600
MOST_KRIGING_PLAYERS = 40
_RIDGE = 0.3
_MOST_FEATURES = 900
_MOST_CELLS = 20_000_000
_STRENGTHS = (0.5, 1.0, 2.0, 4.0)


@dataclass(frozen=True)
class Sample:
    """Pairs of complements, and what is known of the game besides."""

    inside: np.ndarray
    """A row of zeros and ones for the smaller half of each pair."""
    odd_part: np.ndarray
    weights: np.ndarray
    probabilities: np.ndarray
    total: float
    swing: np.ndarray
    """For each player, the distance between its marginal costs when it joins first and last."""


@dataclass(frozen=True)
class Estimate:
    """Shares, and for each player and pair how far the share would move without that pair."""

    shares: np.ndarray
    effects: np.ndarray

    def __add__(self, other: "Estimate") -> "Estimate":
        """The estimate for the sum of two games that were sampled independently."""
        return Estimate(self.shares + other.shares, np.hstack([self.effects, other.effects]))

    def compressed(self, columns: int = 100) -> "Estimate":
        """The same shares and variances, with the effects merged into a few columns."""
        groups = np.array_split(self.effects, columns, axis=1)
        return Estimate(self.shares, np.column_stack([np.linalg.norm(group, axis=1) for group in groups]))

    def errors(self) -> np.ndarray:
        """Half-widths of 95% intervals, by Student's t with Satterthwaite's degrees of freedom."""
        from scipy.special import stdtrit

        squares = self.effects**2
        variance = squares.sum(axis=1)
        parts = squares / np.maximum(variance, 1e-300)[:, None]
        freedom = 1 + 2 / np.maximum((parts**2).sum(axis=1), 1e-9)
        return stdtrit(freedom, 0.975) * np.sqrt(variance)


def estimate(sample: Sample) -> Estimate:
    """The regression estimate, mixed in small games with kriging in the proportion that has the least variance."""
    first = regression(sample)
    pairs, players = sample.inside.shape
    if pairs > MOST_KRIGING_PAIRS or players > MOST_KRIGING_PLAYERS or pairs < 3 * players:
        return first
    second = kriging(sample)
    apart = second.effects - first.effects
    mix = np.clip(-np.sum(first.effects * apart) / max(np.sum(apart**2), 1e-300), 0, 1)
    return Estimate(first.shares + mix * (second.shares - first.shares), first.effects + mix * apart)


def regression(sample: Sample) -> Estimate:
    """Paired KernelSHAP with control terms for coalition size, which have no effect on the Shapley value."""
    pairs, players = sample.inside.shape
    fill = sample.inside.mean(axis=1)
    centred = sample.inside - fill[:, None]
    size_terms = legvander(1 - 2 * fill, 2 * min(5, players // 2 - 1, (pairs - players) // 10) + 1)[:, 1::2]
    curves = legvander(1 - 2 * fill, 4) - legvander(1 - 2 * np.arange(1, players) / players, 4).mean(axis=0)
    degrees = (2, 4)[
        : min(2, pairs // (3 * players) + 1, max(0, min(_MOST_FEATURES, _MOST_CELLS // pairs) // players - 1))
    ]
    features = np.hstack([centred, size_terms, *(centred * curves[:, [degree]] for degree in degrees)])

    weighted = features.T * (sample.weights / sample.weights.sum())
    gram = weighted @ features
    scale = np.trace(gram[:players, :players]) / players
    gram[:players, :players] += scale / players  # Centred features leave the sum of the shares open.
    ridge = np.full(len(gram), 1e-12)
    ridge[players + size_terms.shape[1] :] = _RIDGE * scale * players / pairs
    ridge[:players] = 0
    operator = np.linalg.solve(gram + np.diag(ridge), weighted)

    fitted = operator @ sample.odd_part
    leverage = np.einsum("ij,ji->i", features, operator)
    left_out = (sample.odd_part - features @ fitted) / np.maximum(1 - leverage, 1e-9)
    shares = fitted[:players] - fitted[:players].mean() + sample.total / players
    return Estimate(shares, operator[:players] * left_out * np.sqrt(1 - sample.probabilities))


def kriging(sample: Sample) -> Estimate:
    """The Shapley value of a Gaussian process through the sample; the kernel is Π (1 + θᵢ sᵢ tᵢ) on signs."""
    players = sample.inside.shape[1]
    signs = np.vstack([2.0 * sample.inside - 1, np.ones(players)])
    odd_part = np.append(sample.odd_part, sample.total / 2)

    # A player whose marginal cost differs much between the first and the last place may interact much.
    swing = np.sqrt(sample.swing + 0.1 * sample.swing.mean() + 1e-300)
    leans = (np.full(players, 1 / players), swing / swing.sum())
    fits = (_fit(signs, odd_part, np.tanh(strength * lean)) for lean in leans for strength in _STRENGTHS)
    _, theta, linear, residual = max(fits, key=lambda fit: fit[0])

    operator = 2 * linear
    for node, weight in zip(*leggauss(players // 2 + 1), strict=True):  # Owen's integral, exact for this degree.
        factors = 1 + theta * signs * node
        operator += (
            2 * weight * (theta * signs / factors * (factors / (1 + theta)).prod(axis=1)[:, None]).T @ residual
        )
    shares = operator @ odd_part
    left_out = residual @ odd_part / np.diag(residual)
    effects = (operator * left_out)[:, :-1] * (1 - sample.probabilities) ** 0.25
    return Estimate(shares + (sample.total - shares.sum()) / players, effects)


def _fit(
    signs: np.ndarray, values: np.ndarray, theta: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """The restricted likelihood, θ, and the maps from values to linear coefficients and to kernel weights."""
    rate = np.arctanh(theta)
    agreement = (signs * rate) @ signs.T
    kernel = np.exp(agreement - rate.sum()) - np.exp(-agreement - rate.sum()) + 1e-8 * np.eye(len(signs))
    inverse = np.linalg.inv(kernel)
    gram = signs.T @ inverse @ signs
    linear = np.linalg.solve(gram, signs.T @ inverse)
    residual = inverse - inverse @ signs @ linear
    misfit = (len(signs) - len(theta)) * np.log(max(values @ residual @ values, 1e-300))
    return -(misfit + np.linalg.slogdet(kernel)[1] + np.linalg.slogdet(gram)[1]), theta, linear, residual
