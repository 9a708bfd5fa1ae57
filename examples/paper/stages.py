"""What the X-ray and the squeezing each add: the errors of y and z from all four cubes."""

import pandas as pd
from experiment import KINDS, rmse, separate

from skwlct.datasets import paper_signal

# Whether a cube is X-rayed, and whether it is squeezed.
CUBES = {
    "WLCT": (False, False),
    "XWLCT": (True, False),
    "SWLCT": (False, True),
    "SXWLCT": (True, True),
}

for name in "yz":
    table = pd.DataFrame(index=[f"kind {kind}" for kind in KINDS])
    for cube, (xray, squeeze) in CUBES.items():
        results = (separate(name, kind, xray=xray, squeeze=squeeze) for kind in KINDS)
        table[cube] = [rmse(paper_signal(name).modes, own.to_array()).max() for own in results]
    print(f"RMSE of the worse mode of {name}\n{table.to_string(float_format='{:.3f}'.format)}\n")
