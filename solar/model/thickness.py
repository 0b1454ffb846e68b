"""What MOD06's optical thickness says of a day's shortwave. A mask tells only whether there is cloud."""

from collections.abc import Iterator

import numpy as np

from solar.model.arrays import fillna, ratio
from solar.model.ground import Ground
from solar.model.observations import Observations
from solar.model.overpasses import MODIS_PASSES, on_local_days
from solar.physics import Array
from solar.physics.atmosphere import cloud_transmittance

PASSES = tuple(name for name in MODIS_PASSES if name.endswith("_day"))


def terms(ground: Ground, observed: Observations) -> Iterator[tuple[str, dict[str, Array]]]:
    """At the samples. Transmittance is nearly linear in the thickness's logarithm, so that is what is averaged."""
    for name in PASSES:
        if f"{name}_cloud_thickness" not in observed:
            continue
        thickness, _ = on_local_days(name, [f"{name}_cloud_thickness", f"{name}_cloud_time"], ground, observed)
        parts = {"count": np.isfinite(thickness), "cloudy": thickness > 0, "log": np.log1p(np.nan_to_num(thickness))}
        yield name, {part: values.astype(np.float32) for part, values in parts.items()}


class CloudThickness:
    def __init__(self, observed: Observations) -> None:
        self._passes = [
            [observed.get(f"clouds_{name}_{part}_sum") for part in ("count", "cloudy", "log")]
            for name in PASSES
            if f"clouds_{name}_count_sum" in observed
        ]

    def __bool__(self) -> bool:
        return bool(self._passes)

    def clear_sky_index(
        self, fitted: Array, cos_zenith: Array, albedo: Array, has_mask: Array, has_coarse: Array
    ) -> Array:
        """The `fitted` index, moved toward what the overpasses' clouds let through.

        No tower table has MOD06, so the weights are a judgement: each cloudy overpass counts as much as the fit, and
        so does the coarse shortwave. A clear one adds nothing to a mask that the fit has seen.
        """
        seen, cloudy, stopped = (np.zeros_like(fitted) for _ in range(3))
        for count, cloud, log in self._passes:
            through = cloud_transmittance(np.expm1(fillna(ratio(log, cloud), 0.0)), cos_zenith, albedo)
            seen = seen + count
            cloudy = cloudy + cloud
            stopped = stopped + cloud * (1 - through)
        evidence = cloudy + (1 - has_mask) * (seen - cloudy)
        transmitted = 1 - ratio(stopped, seen)
        return fitted + evidence / (evidence + 1 + has_coarse) * fillna(transmitted - fitted, 0.0)
