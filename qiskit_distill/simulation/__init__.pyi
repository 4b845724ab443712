from ._acceptance import METADATA_KEY as METADATA_KEY
from ._expectation import expectation_value as expectation_value
from ._noise import noise_model as noise_model
from ._postselect import postselect as postselect
from ._result import Simulation as Simulation
from ._simulate import simulate as simulate
