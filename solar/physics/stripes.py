"""Stripes, which a scanner leaves when its detectors differ. Row i of an image is by detector i mod `detectors`.

The method is our own. An image may be in any unit that is linear in radiance, and the number of detectors is even.
"""

import numpy as np

from solar.physics import Array

MIN_SCANS = 6
MIN_STRIPE = 0.005  # of the signal
SIGNIFICANCE = 5  # standard errors, over the scans


def destripe(image: Array, detectors: int) -> Array:
    """Give each detector that differs from the others, scan after scan, their gain and offset. All else stays as it is.

    The reference is the mean over one scan's length around a pixel, in which each detector counts alike.
    """
    image = bridge_dead_rows(image, detectors)
    if len(image) < MIN_SCANS * detectors:
        return image
    around = _over_a_scan(image, detectors)
    if np.isnan(around).all():
        return image
    limits = np.nanquantile(around, [1 / 3, 2 / 3]) * [1.001, 0.999]  # so that rounding does not part an even image
    is_dark, is_bright = around <= limits[0], around >= limits[1]
    dark, bright = float(np.median(around[is_dark])), float(np.median(around[is_bright]))
    low, low_is_real = _excess(np.where(is_dark, image - around, np.nan), detectors, dark)
    high, high_is_real = _excess(np.where(is_bright, image - around, np.nan), detectors, bright)
    dark, bright = dark - low.mean(), bright - high.mean()  # as the median detector reads them
    middle = (dark + bright) / 2
    for detector in np.flatnonzero(low_is_real | high_is_real):
        offset, rise = (low[detector] + high[detector]) / 2, high[detector] - low[detector]
        has_contrast = bright - dark > max(0.1 * bright, 2 * abs(rise))  # without it, the fault is taken for a gain
        if has_contrast:
            gain = rise / (bright - dark)
        elif middle > abs(offset):
            gain = offset / middle
        else:
            gain = 0.0
        image[detector::detectors] = middle + (image[detector::detectors] - middle - offset) / (1 + gain)
    return image


def bridge_dead_rows(image: Array, detectors: int) -> Array:
    """A copy in which detectors that never give a value are interpolated from the nearest working ones."""
    image, rows = image.copy(), np.arange(len(image))
    working = np.array([np.isfinite(image[detector::detectors]).any() for detector in range(detectors)])
    dead, live = rows[~working[rows % detectors]], rows[working[rows % detectors]]
    if len(dead) and len(live):
        place = np.interp(dead, live, np.arange(len(live)))
        share = (place % 1)[:, None]
        image[dead] = (1 - share) * image[live[place.astype(int)]] + share * image[live[np.ceil(place).astype(int)]]
    return image


def _over_a_scan(image: Array, detectors: int) -> Array:
    """Centred on each row of an even number of detectors. The rows at either end have none."""
    half, mean = detectors // 2, np.full_like(image, np.nan)
    shifted = [image[shift : len(image) - detectors + shift] for shift in range(detectors + 1)]
    mean[half:-half] = (sum(shifted[1:-1]) + (shifted[0] + shifted[-1]) / 2) / detectors
    return mean


def _excess(residuals: Array, detectors: int, level: float) -> tuple[Array, Array]:
    """By how much each detector reads above the median one, and whether that is beyond doubt."""
    by_scan = _median(residuals).reshape(-1, detectors)
    by_scan = by_scan[np.isfinite(by_scan).all(axis=1)]
    if len(by_scan) < 2:
        return np.zeros(detectors), np.zeros(detectors, bool)
    by_scan -= np.median(by_scan, axis=1, keepdims=True)
    excess, error = np.median(by_scan, axis=0), by_scan.std(axis=0, ddof=1) / np.sqrt(len(by_scan))
    return excess, (np.abs(excess) > np.maximum(SIGNIFICANCE * error, MIN_STRIPE * level)) & (len(by_scan) > 3)


def _median(values: Array) -> Array:
    """Of each row's known values. NaN sorts last."""
    middle = np.isfinite(values).sum(axis=1, keepdims=True) // 2
    return np.take_along_axis(np.sort(values, axis=1), middle, axis=1)[:, 0]
