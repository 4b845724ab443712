from ._pass import REPORT as REPORT
from ._pass import SpaceTimeTradeoff as SpaceTimeTradeoff
from ._pass import TradeoffKeepingWidth as TradeoffKeepingWidth
from ._pass import TradeoffWithoutBarriers as TradeoffWithoutBarriers
from ._pass import require_zero_start as require_zero_start
from ._preset import tradeoff_pass_manager as tradeoff_pass_manager
from ._rotations_gate import CommutingRotations as CommutingRotations
from ._rotations_gate import synthesize as synthesize
