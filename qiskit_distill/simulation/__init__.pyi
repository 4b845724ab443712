from ._noise import noise_model as noise_model
from ._postselect import METADATA_KEY as METADATA_KEY
from ._postselect import postselect as postselect
from ._result import Simulation as Simulation
from ._simulate import simulate as simulate
