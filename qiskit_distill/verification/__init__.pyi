from ._path_sum import VerificationError as VerificationError
from ._path_sum import verify as verify
from ._z_faults import fault_matrix as fault_matrix
from ._z_faults import stand_in as stand_in
