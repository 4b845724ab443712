from ._file import SweepRow as SweepRow
from ._file import load_sweep as load_sweep
from ._plot import plot_sweep as plot_sweep
from ._sweep import sweep as sweep
