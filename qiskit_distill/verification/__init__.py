"""What a circuit prepares, which checks it has, and what each fault does."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
