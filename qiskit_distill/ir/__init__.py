"""The plain circuit form, the table of gates, and the reader from Qiskit and writer to it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
