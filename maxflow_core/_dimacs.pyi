from typing import Any

import numpy as np
from numpy.typing import NDArray

class Parser:
    line: int
    problem_line: int
    nodes: int
    declared_arcs: int
    arcs: int
    terminals: dict[str, int]
    def parse(self, block: bytes) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[Any]]: ...
