from ._file import load_sweep as load_sweep
from ._plot import AXES as AXES
from ._plot import plot_sweep as plot_sweep
from ._row import NOISE as NOISE
from ._row import SweepRow as SweepRow
from ._sweep import sweep as sweep
