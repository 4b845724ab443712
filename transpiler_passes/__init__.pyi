from .inject import InjectMagicStates as InjectMagicStates
from .tradeoff import CommutingRotations as CommutingRotations
from .tradeoff import SpaceTimeTradeoff as SpaceTimeTradeoff
from .tradeoff import tradeoff_pass_manager as tradeoff_pass_manager
