import numpy as np
from numpy.typing import NDArray

def drop_parts(mask: NDArray[np.uint8], labels: NDArray[np.uint8], seed: int, least_share: float) -> None: ...
