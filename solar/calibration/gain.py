"""What a job's local shortwave did, from the totals that its blocks record."""

from collections.abc import Mapping

from solar.job.schema import RESIDUALS

MAX_LISTED = 20  # stations
_SUMS = ("left_out_days", "left_out_before", "left_out_after")  # each followed by ":" and the station's name


def of_station(site: str, before: float, after: float) -> dict[str, float]:
    """From a day's errors in W m-2: without a correction, and with that of the other stations alone."""
    return {f"{name}:{site}": float(value) for name, value in zip(_SUMS, (1, before**2, after**2), strict=True)}


def summary(source: str, totals: Mapping[str, float]) -> dict[str, str]:
    """Lines to print, by their labels."""
    if not totals.get("local"):
        return {
            "shortwave": f"{source} was used on no cell-day: check that its inputs cover these days and this region"
        }
    used = f"{source} on {totals['local'] / totals['cells']:.0%} of cell-days"
    if source != RESIDUALS:
        return {"shortwave": f"{used}, {totals['outside'] / totals['local']:.0%} of those outside its fitted range"}
    sites = sorted(key.partition(":")[2] for key in totals if key.startswith(f"{_SUMS[0]}:"))
    if len(sites) < 2:
        return {"shortwave": used, "gain": "unknown: it takes two stations to leave one out"}
    sums = {site: [totals.get(f"{name}:{site}", 0.0) for name in _SUMS] for site in sites}
    days, before, after = map(sum, zip(*sums.values(), strict=True))
    lines = [f"RMSE of sw_in, each station left out in turn: {_change(days, before, after)}"]
    if after > before:
        lines.append("The stations make one another worse. Check them with `solar validate`, or drop `model.shortwave`")
    lines += [f"{site!r}: {_change(*sums[site])}" for site in sites[:MAX_LISTED]]
    if len(sites) > MAX_LISTED:
        lines.append(f"and {len(sites) - MAX_LISTED} more")
    return {"shortwave": used, "gain": "\n    ".join(lines)}


def _change(days: float, before: float, after: float) -> str:
    return f"{(before / days) ** 0.5:.1f} to {(after / days) ** 0.5:.1f} W/m², n {days:,.0f}"
