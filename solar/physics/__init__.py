"""Pure functions on arrays, a module for each topic.

Angles are in radians unless a name or a docstring says degrees. Each formula gives its units, the range in which it
holds, and its source; "our own" marks one that has no other. No function checks its range, and NaN stands for a
missing value.

References, as the docstrings cite them:

- Allen, Trezza and Tasumi (2006): the clear sky, and sunlight on slopes.
- Briegleb et al. (1986): the albedo of water.
- Dilley and O'Brien (1998), and Prata (1996): the emissivity of a clear sky.
- Dozier and Frew (1990): the sky view from horizons.
- Erbs, Klein and Duffie (1982): the diffuse fraction of sunlight.
- FAO-56: the FAO's Irrigation and Drainage Paper 56, on crop evapotranspiration.
- Fitzpatrick, Brandt and Warren (2004): the transmittance of clouds.
- Horn (1981): the gradient of a DEM.
- Liang (2001): broadband albedo.
- Long et al. (2010), as Hatami, Erfanian and Babaei give it: daily net radiation on terrain.
- Michalsky (1988): the Astronomical Almanac's position of the sun.
- Salomonson and Appel (2006): fractional snow cover.
- Tang et al. (2006): the shortwave at an overpass.
- Wang et al. (2005): broadband emissivity.
- Emamifar and Alizadeh, Majnooni-Heris et al., and Rahimikhoob et al.: the models that are fitted on stations.
"""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
