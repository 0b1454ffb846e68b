"""The sums of the radiation budget, which are the same for every method."""

from collections.abc import Callable, Mapping

from solar.physics import Array


def close_budget(parts: Mapping[str, Array], rounded: Callable[[str, Array], Array]) -> dict[str, Array]:
    """Add the totals to a method's parts. Each part is rounded first, so the stored values add up exactly."""
    budget = {name: rounded(name, values) for name, values in parts.items()}
    budget["sw_in"] = budget["sw_direct"] + budget["sw_diffuse"]
    budget["sw_net"] = rounded("sw_net", (1 - budget["albedo"]) * budget["sw_in"])
    budget["lw_net"] = budget["lw_in"] - budget["lw_out"]
    budget["net_radiation"] = budget["sw_net"] + budget["lw_net"]
    return budget
