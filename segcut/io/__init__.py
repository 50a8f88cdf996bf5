"""Files and arrays in, files out. Every entry point reads and writes through here."""

from segcut.io.inputs import read_image, read_inputs, read_seeds, read_values
from segcut.io.outputs import Outputs, default_mask_path, mask_suffix
from segcut.io.seeds.saved import write_seeds
from segcut.io.sources import Source

__all__ = [
    "Outputs",
    "Source",
    "default_mask_path",
    "mask_suffix",
    "read_image",
    "read_inputs",
    "read_seeds",
    "read_values",
    "write_seeds",
]
