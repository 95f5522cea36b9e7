"""The three experiments of Strasser et al. (2012), as closely as the paper's text allows.

The text gives outliers a probability of 0.05 and lengths of 0.1 to 1.5 s. Read per sample, that
would bury the whole signal. Read as the share of time covered, it gives 4 arches a minute and the
paper's own error on MIT-BIH (350 units squared x 0.05 x 8/15 = 3,270 against 3,033), so that is
the reading here. The paper does not name its 19 records or its 6 artifacts.
"""

import numpy as np
from scipy.signal import lfilter

from training import datasets
from training.cleaning.scoring import all_references, parabolas

PAPER_REDUCTIONS = {"synthetic": 5.36, "mitdb_parabolas": 6.49, "mitdb_real_artifacts": 2.89}
_ARCHES_A_MINUTE = 4
_UNITS_PER_MV = 200
_REAL_ARTIFACT_MSE_MV2 = 1384.2 / _UNITS_PER_MV**2
# McSharry et al. (2003): angle in degrees, height and width of P, Q, R, S and T.
_ANGLES = np.radians([-70, -15, 0, 15, 100])
_HEIGHTS = np.array([1.2, -5, 30, -7.5, 0.75])
_WIDTHS = np.array([0.25, 0.1, 0.1, 0.1, 0.4])


def synthetic(cleaner, runs):
    """McSharry's model at 100 Hz, R height 1, with arches of SD 1."""
    rng = np.random.default_rng(1)
    signals = (_mcsharry(rng) for _ in range(runs))
    return _reduction(
        cleaner, ((ecg, parabolas(rng, len(ecg), 100, _ARCHES_A_MINUTE, 1), 100) for ecg in signals)
    )


def mitdb_parabolas(cleaner, runs):
    rng, sd_mv = np.random.default_rng(2), 350 / _UNITS_PER_MV
    trials = (
        (ecg_mv, parabolas(rng, len(ecg_mv), 360, _ARCHES_A_MINUTE, sd_mv), 360)
        for ecg_mv in _calmest_minutes()
        for _ in range(runs)
    )
    return _reduction(cleaner, trials)


def mitdb_real_artifacts(cleaner, runs):
    """The largest 3 s swings of electrode motion, one at a time, scaled to the paper's error."""
    pieces = datasets.read_noise("em")[0][: 300 * 360, 0].reshape(-1, 3 * 360)
    pieces = pieces - np.linspace(pieces[:, 0], pieces[:, -1], pieces.shape[1]).T
    largest = pieces[np.argsort(-(pieces**2).sum(axis=1))[: min(runs, 6)]]
    artifacts_mv = np.pad(largest, [(0, 0), (30 * 360, 27 * 360)])
    artifacts_mv *= np.sqrt(_REAL_ARTIFACT_MSE_MV2 / (artifacts_mv**2).mean())
    return _reduction(
        cleaner, ((ecg_mv, added, 360) for ecg_mv in _calmest_minutes() for added in artifacts_mv)
    )


def _reduction(cleaner, trials):
    errors = [
        (np.mean(artifact**2), np.mean((cleaner(ecg + artifact, fs_hz) - ecg) ** 2))
        for ecg, artifact, fs_hz in trials
    ]
    before, after = np.mean(errors, axis=0)
    return float(before / after)


def _calmest_minutes():
    """The paper chose 19 minutes without outliers: here, those whose peaks vary least."""

    def unrest(ecg_mv):
        peaks = np.ptp(ecg_mv.reshape(30, -1), axis=1)
        return peaks.max() / np.median(peaks)

    return sorted((reference.ecg_mv for reference in all_references()), key=unrest)[:19]


def _mcsharry(rng):
    time_s = np.arange(68 * 500) / 500
    swings = np.sin(2 * np.pi * (np.outer(time_s, [0.1, 0.25]) + rng.random(2)))
    rate_hz = rng.uniform(1, 1.5) * (1 + swings @ rng.uniform(0.005, 0.03, 2))
    phase = 2 * np.pi * np.cumsum(rate_hz) / 500
    apart = (phase[:, None] - _ANGLES + np.pi) % (2 * np.pi) - np.pi
    drive = -(apart * np.exp(-0.5 * (apart / _WIDTHS) ** 2)) @ _HEIGHTS
    # The first 8 s hold the model's own settling.
    ecg = lfilter([1], [1, 1 / 500 - 1], drive)[8 * 500 :: 5]
    return (ecg - ecg.mean()) / (ecg.max() - np.median(ecg))
