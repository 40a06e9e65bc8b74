"""Stage 4: the weighted B-spline fit of each point, which smooths it, fills its gaps and locks a planted foot."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from motion.maths.arrays import EPSILON, Array, dot, finite_median, gaussian_smooth, length
from motion.tracks import Tracks, both_sides
from retarget.cleaning.bspline import ACCELERATION, JERK, VELOCITY, SplineFitter
from retarget.cleaning.contacts import find_contacts
from retarget.cleaning.foot_lock import lock_penalty, resample_contacts
from retarget.cleaning.gaps import fill_pauses, gap_confidence, in_long_gap, interpolate_with_body
from retarget.cleaning.noise import NOISE_STEP, measure_noise
from retarget.settings import Settings

NEAR_WINDOW_FRAMES = 4  # of the published weights
WIDE_WINDOW_FRAMES = 15

USUAL_JERK = 150.0  # m/s³; with the noise, it sets the stiffness that best recovers optical capture
MIN_JERK = 12.0  # m/s³, where the jerk is taken from a fitted curve
JERK_GAIN = 2.0  # makes up for the jerk that smoothing took off that curve
RMS_BLUR_SECONDS = 0.1
ACCELERATION_SHARE = 0.1  # of the stiffness, which keeps a bridge over a gap from swinging wide
MIN_SMOOTHING = 0.05  # the least value of the user's multiplier that is applied

REWEIGHTING_ROUNDS = 3
MIN_RESIDUAL_SCALE = 0.03  # m; a sample this far from the curve keeps a quarter of its weight
RESIDUAL_SCALE_OVER_NOISE = 6.0  # times the track's noise, if that is more
CORNER_CUT = 0.003  # s², times the acceleration, if that is more: a smooth curve cuts the corners of a kick or a punch
MIN_ROBUST_WEIGHT = 1e-6

LONG_GAP_WEIGHT = 0.02  # of the guessed samples that fill a long gap
LONG_GAP_TENSION = 0.02**2  # s², on velocity; keeps a curve from flying on, far past its last sample

FEET = both_sides("Foot")


@dataclass(frozen=True, eq=False)
class Splines:
    """The points' splines, sampled at the clip's times."""

    tracks: Tracks  # their confidence is 1, easing to 0 through long gaps
    contacts: Array  # (T, 2) mask: where the left and the right foot are planted
    noise: dict[str, float]  # m, for each point


def fit_splines(tracks: Tracks, times: Array, settings: Settings) -> Splines:
    """Fit a spline to each point, and sample it at `times`. A point that is never seen stays unseen.

    The time over which a spline smooths is chosen from the noise, and multiplied by `settings.smoothing`. Fitted
    tracks have had a smoothing of 1 already, and get only the rest.
    """
    smoothing = settings.smoothing - 1 if tracks.fitted else settings.smoothing
    rounds = REWEIGHTING_ROUNDS if settings.model.reweights_splines else 0
    tracks = fill_pauses(tracks)
    noise = measure_noise(tracks)
    fitter = SplineFitter(tracks.times)
    span = tracks.times[0], tracks.times[-1]

    positions = np.full((len(times), len(tracks.names), 3), np.nan)
    contacts = np.zeros((len(times), len(FEET)), bool)
    for column, name in enumerate(tracks.names):
        if not tracks.weights[:, column].any():
            continue
        guessed = in_long_gap(tracks, name, tracks.times)
        points, weights = _weighted_samples(tracks, name, guessed)
        weights, jerk = _reweight(fitter, points, weights, noise[name], rounds)
        penalties = _stiffness(fitter, noise[name], jerk, max(smoothing, MIN_SMOOTHING))
        penalties[VELOCITY] = LONG_GAP_TENSION * in_long_gap(tracks, name, fitter.penalty_times(VELOCITY).clip(*span))
        control = fitter.fit(points, weights, penalties)
        if name in FEET:
            planted = find_contacts(tracks.times, fitter.basis @ control, noise[name]) & ~guessed
            contacts[:, FEET.index(name)] = resample_contacts(planted, tracks.times, times)
            if settings.model.locks_feet:
                penalties[VELOCITY] += lock_penalty(fitter, planted)
                control = fitter.fit(points, weights, penalties)
        positions[:, column] = fitter.curve(control)(times.clip(*span))

    confidence = np.stack([gap_confidence(tracks, name, times) for name in tracks.names], 1)
    return Splines(Tracks(times, tracks.names, positions, confidence), contacts, noise)


def step_weights(points: Array) -> Array:
    """Return Song and Lee's weights (T,) for one point (T, 3): 1 / (1 + w)².

    w is by how much the steps around a sample exceed those of a wider window. As printed it has a unit and can be
    negative, so it is clamped at zero and divided by a usual step.
    """
    steps = length(np.diff(points, axis=0, prepend=np.nan))
    usual = finite_median(steps, 0.0)
    steps = np.where(np.isfinite(steps), steps, usual)
    near = uniform_filter1d(steps, NEAR_WINDOW_FRAMES, mode="nearest")
    wide = uniform_filter1d(steps, WIDE_WINDOW_FRAMES, mode="nearest")
    excess = np.maximum(near - wide, 0) / (np.maximum(wide, usual) + EPSILON)
    return 1 / (1 + excess) ** 2


def _weighted_samples(tracks: Tracks, name: str, guessed: Array) -> tuple[Array, Array]:
    """Return a point's samples (T, 3) and weights (T,), with light guesses in the frames of the mask `guessed`."""
    points = tracks[name]
    confidence = tracks.weights[:, tracks.names.index(name)]
    weights = confidence / np.median(confidence[confidence > 0]) * step_weights(points)
    if guessed.any():
        points = np.where(guessed[:, None], interpolate_with_body(tracks, name), points)
        weights = np.where(guessed, LONG_GAP_WEIGHT, weights)
    return points, weights


def _reweight(fitter: SplineFitter, points: Array, weights: Array, noise: float, rounds: int) -> tuple[Array, Array]:
    """Return weights (T,) that discount the samples far from the curve, and the jerk to expect along it, in m/s³.

    Both are found by iteratively reweighted least squares. With no rounds, the jerk is the usual one throughout.
    """
    jerk = np.full(fitter.control_count - JERK, USUAL_JERK)
    robust_weights = np.ones(len(points))
    min_scale = max(MIN_RESIDUAL_SCALE, RESIDUAL_SCALE_OVER_NOISE * noise)
    for _ in range(rounds):
        control = fitter.fit(points, weights * robust_weights, _stiffness(fitter, noise, jerk))
        acceleration = _local_rms(fitter, control, ACCELERATION)
        corner_cut = CORNER_CUT * np.interp(fitter.times, fitter.penalty_times(ACCELERATION), acceleration)
        residuals = np.nan_to_num(fitter.basis @ control - points) / np.maximum(corner_cut, min_scale)[:, None]
        robust_weights = 1 / (1 + dot(residuals, residuals) ** 2) ** 2 + MIN_ROBUST_WEIGHT
        jerk = JERK_GAIN * np.hypot(_local_rms(fitter, control, JERK), MIN_JERK)
    return weights * robust_weights, jerk


def _local_rms(fitter: SplineFitter, control: Array, order: int) -> Array:
    """Return the size (N - order,) of a curve's derivative, as its root mean square over a short time."""
    derivative = fitter.derivative(control, order)
    return np.sqrt(gaussian_smooth(dot(derivative, derivative), RMS_BLUR_SECONDS, fitter.spacing))


def _stiffness(fitter: SplineFitter, noise: float, jerk: Array, smoothing: float = 1.0) -> dict[int, Array]:
    """Return the penalties on jerk and acceleration: higher with more noise, and lower where the motion is brisk."""
    variance = noise**2 * max(fitter.step / NOISE_STEP, 1)
    seconds = smoothing * (variance / jerk**2) ** (1 / 6)
    return {JERK: seconds**6, ACCELERATION: ACCELERATION_SHARE * np.append(seconds, seconds[-1]) ** 4}
