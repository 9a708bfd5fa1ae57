"""The paper's two tables of retrieval errors, as printed and as its method gives them here.

The last column is not the paper's method, but this library's default search.
"""

import pandas as pd
from experiment import FS, KINDS, rmse, separate

from skwlct import decompose
from skwlct.datasets import paper_signal

PRINTED = {
    "x": {1: (0.0117, 0.0102), 5: (0.0113, 0.0112), 2: (0.0088, 0.0091), 6: (0.0118, 0.0089)},
    "y": {1: (0.0359, 0.0225), 5: (0.0256, 0.0253), 2: (0.0376, 0.0215), 6: (0.0585, 0.0273)},
}

for name, printed in PRINTED.items():
    known = paper_signal(name)
    columns = {}
    for kind in KINDS:
        columns[f"kind {kind}", "paper"] = printed[kind]
        columns[f"kind {kind}", "here"] = rmse(known.modes, separate(name, kind).to_array())
    columns["our", "search"] = rmse(known.modes, decompose(known.signal, FS).to_array())
    table = pd.DataFrame(columns, index=["mode 1", "mode 2"])
    print(f"RMSE of the modes of {name}\n{table.to_string(float_format='{:.3g}'.format)}\n")
