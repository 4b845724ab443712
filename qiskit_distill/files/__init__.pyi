from ._io import FilePath as FilePath
from ._io import decode_text as decode_text
from ._io import one_line as one_line
from ._io import read_bytes as read_bytes
from ._io import read_text as read_text
from ._io import write_atomically as write_atomically
from ._matrix_text import parse_matrix as parse_matrix
from ._matrix_text import parse_npy as parse_npy
