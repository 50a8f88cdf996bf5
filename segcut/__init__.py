"""An image and a few scribbles in, the object's mask out."""

from segcut.errors import SegcutError

__version__ = "0.1.0"
__all__ = ["SegcutError"]
