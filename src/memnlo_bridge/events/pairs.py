"""The table of true objects and their measured energies, which a shower makes for calibration."""

import pyarrow as pa

from memnlo_bridge.core.arrays import Floats

COLUMNS = ("pdg_id", "true_e", "true_eta", "measured_e")


def pairs_table(rows: Floats) -> pa.Table:
    """From an array whose columns are `COLUMNS`. A NaN becomes an empty cell."""
    arrays = [pa.array(column, from_pandas=True) for column in rows.T]
    return pa.table([arrays[0].cast(pa.int64()), *arrays[1:]], names=list(COLUMNS))
