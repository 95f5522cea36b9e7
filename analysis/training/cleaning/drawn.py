"""Drawn rhythms that real training records lack, and that cleaning must leave as they are."""

import numpy as np

from training.noise import log_uniform


def drawn_rhythm(rng: np.random.Generator, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return sinus beats around a pause, a wide run, flutter or ectopy; and where those lie."""
    kind = rng.choice(["pause", "run", "flutter", "ectopy"], p=[0.25, 0.3, 0.15, 0.3])
    start_s = rng.uniform(-2, time_s[-1] - 3)
    end_s = start_s + rng.uniform(2.5, 10)
    rr_s = rng.uniform(0.45, 1.5)
    sinus_s = np.cumsum(rng.normal(rr_s, 0.03 * rr_s, 40)) - 2
    outside = (sinus_s < start_s - 0.25) | (sinus_s > end_s + 0.5)
    special = (time_s > start_s) & (time_s < end_s)
    narrow, wide = _complex(rng, rr_s, wide=False), _complex(rng, 0.6, wide=True)
    p_wave = np.array([[-rng.uniform(0.12, 0.24), rng.uniform(0.017, 0.03), rng.normal(0.1, 0.07)]])
    if kind == "pause":
        atrial_s = sinus_s if rng.random() < 0.7 else sinus_s[outside]
        return _beats(time_s, atrial_s, p_wave) + _beats(time_s, sinus_s[outside], narrow), special
    if kind == "ectopy":
        outside = rng.random(len(sinus_s)) > rng.uniform(0.1, 0.45)
        wide_s = sinus_s[~outside] - rng.uniform(0.1, 0.4) * rr_s
        special = (np.abs(time_s[:, None] - wide_s - 0.1) < 0.25).any(axis=1)
        event = _beats(time_s, wide_s, wide)
    elif kind == "run":
        run_rr_s = rng.uniform(0.23, 0.55)
        wide_s = start_s + np.cumsum(rng.normal(run_rr_s, 0.03 * run_rr_s, 50))
        event = _beats(time_s, wide_s[wide_s < end_s], _complex(rng, run_rr_s, wide=True))
    else:
        taper = np.clip(np.minimum(time_s - start_s, end_s - time_s) / 0.15, 0, 1)
        event = taper * _flutter(rng, time_s)
    return event + _beats(time_s, sinus_s[outside], np.vstack([p_wave, narrow])), special


def _complex(rng: np.random.Generator, rr_s: float, *, wide: bool) -> np.ndarray:
    """Return rows of centre, width and height: the bells that add up to one QRS and T."""
    width_s = rng.uniform(0.018, 0.042) if wide else rng.uniform(0.008, 0.014)
    height = log_uniform(rng, 0.6, 3.0) * rng.choice([-1, 1]) if wide else 1.0
    t_s = rng.uniform(0.26, 0.36) * np.sqrt(rr_s)
    t_height = -rng.uniform(0.2, 0.6) if wide else rng.normal(0.2, 0.35)
    bells = np.array(
        [
            [-1.7 * width_s, width_s * rng.uniform(0.5, 1), rng.normal(0, 0.2)],
            [0, width_s, 1],
            [rng.normal(0, width_s), width_s * 0.35, rng.normal(0, 0.15)],
            [1.9 * width_s, width_s * rng.uniform(0.6, 1.2), rng.normal(-0.2, 0.35)],
            [0.6 * t_s, 0.25 * t_s, t_height * 0.3 + rng.normal(0, 0.08)],
            [t_s, t_s * rng.uniform(0.13, 0.22), t_height],
        ]
    )
    return bells * [1, 1, height]


def _beats(time_s: np.ndarray, beat_s: np.ndarray, bells: np.ndarray) -> np.ndarray:
    offset_s = np.arange(-0.5, 0.9, 0.002)
    centre_s, width_s, height = bells.T
    shape = np.exp(-0.5 * ((offset_s[:, None] - centre_s) / width_s) ** 2) @ height
    return np.interp(time_s[:, None] - beat_s, offset_s, shape, left=0, right=0).sum(axis=1)


def _flutter(rng: np.random.Generator, time_s: np.ndarray) -> np.ndarray:
    def wandering(spread: float) -> np.ndarray:
        knots_s = np.arange(0, time_s[-1] + 1, 0.6)
        return np.interp(time_s, knots_s, np.exp(rng.normal(0, spread, len(knots_s))))

    rate_hz = rng.uniform(3.2, 6.5) * wandering(rng.uniform(0.02, 0.14))
    phase = 2 * np.pi * np.cumsum(rate_hz) * (time_s[1] - time_s[0])
    wave = sum(
        weight * np.sin(harmonic * phase + rng.uniform(0, 2 * np.pi))
        for harmonic, weight in ((1, 1), (2, rng.uniform(0, 0.4)), (3, rng.uniform(0, 0.15)))
    )
    return wave * log_uniform(rng, 0.3, 1.3) * wandering(rng.uniform(0.05, 0.35))
