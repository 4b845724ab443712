from ._inject import InjectMagicStates as InjectMagicStates
from ._preset import tradeoff_pass_manager as tradeoff_pass_manager
from ._rotations_gate import CommutingRotations as CommutingRotations
from ._tradeoff import SpaceTimeTradeoff as SpaceTimeTradeoff
