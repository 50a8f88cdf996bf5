"""Many images at once: `segment_batch` for any pairs, and `run.run_batch` for folders of files."""

from segcut.batch.stream import Outcome, segment_batch

__all__ = ["Outcome", "segment_batch"]
