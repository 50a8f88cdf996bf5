"""Strokes painted on a copy of the photograph, found by their difference from it.

Paint of colour c, at any opacity, moves a pixel from the photograph's colour straight towards c. Soft
brushes and JPEG's blur shorten that move but keep its direction, so the direction tells the paint.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segcut.inputs import Picture
from segcut.io.arrays import difference, distinct, grow, sample
from segcut.io.render import as_rgb
from segcut.io.seeds.marks import Colour
from segcut.io.seeds.strokes import MOST_COLOURS, SAMPLE_SIZE, Strokes, crisp

Vectors = NDArray[np.float32]

_LIKENESS = 24  # a copy's typical pixel is this close to the photograph's
_FEWEST_TONES = 16  # with fewer, the seeds are a drawing that some curve would fit as well
_MARGIN = 14  # how far past the colours around it a pixel must be, to count as painted
_RINGING = 1 / 5  # of the contrast within a JPEG block's reach, added to that margin
_ALIGNED = 0.95  # the cosine above which a move points at a paint
_LEAST_MOVE = 48  # paint that is closer than this to the photograph's colour cannot be told from noise
_LEAST_SHARE = 0.1  # of the painted pixels; a rarer paint must be solid to be believed
_FAVOUR = 1.15  # for the usual paints, since a thin stroke on an even area fits many
_USUAL_PAINTS = [(0, 255, 0), (255, 0, 0), (0, 0, 255), (255, 255, 255), (34, 177, 76), (237, 28, 36)]


def photograph_under(rgb: NDArray[np.uint8], picture: Picture, ground: int) -> NDArray[np.uint8] | None:
    """The picture as the seeds show it, if they are more like it than like an empty ground."""
    if len(picture.shape) != 2:
        return None
    values = picture.shown
    if picture.shape != rgb.shape[:-1]:
        values = np.asarray(Image.fromarray(as_rgb(values)).resize((rgb.shape[1], rgb.shape[0])))
    drawn, glimpse = sample(rgb, SAMPLE_SIZE), as_rgb(sample(values, SAMPLE_SIZE))
    is_deep_grey = picture.original is None and picture.pixels.shape[-1] == 1
    curve = _tone_curve(glimpse[:, 1], drawn[:, 1]) if is_deep_grey else None
    from_photograph = difference(drawn, glimpse if curve is None else curve[glimpse])
    from_ground = difference(drawn, np.full(3, ground, np.uint8))
    if from_photograph.mean() >= from_ground.mean() or np.mean(from_photograph <= _LIKENESS) <= 0.5:
        return None
    return as_rgb(values) if curve is None else curve[as_rgb(values)]


def on_photograph(rgb: NDArray[np.uint8], photograph: NDArray[np.uint8], named: Sequence[Colour]) -> Strokes:
    """The strokes on a copy. `named` are colours that the user says are there."""
    if exact := crisp(rgb, difference(rgb, photograph) > 0):
        return exact
    rows, columns = np.nonzero(_is_foreign(rgb, photograph))
    seen, under = rgb[rows, columns].astype(np.float32), photograph[rows, columns].astype(np.float32)
    moves = _mean_around(rgb, rows, columns) - _mean_around(photograph, rows, columns)
    bases = _mean_around(photograph, rows, columns)
    paints = _find_paints(seen, bases, moves, named)
    codes = np.zeros(rgb.shape[:-1], np.uint8)
    if paints:
        alignments = np.array([_alignment(bases, moves, paint) for paint in paints])
        best = np.where(alignments.max(axis=0) > _ALIGNED, alignments.argmax(axis=0), -1)
        for index, paint in enumerate(paints):
            (members,) = np.nonzero(best == index)
            whole_way = np.array(paint, np.float32) - under[members]
            opacity = _dot(seen[members] - under[members], whole_way) / np.maximum(
                _dot(whole_way, whole_way), 1
            )
            core = members[opacity > min(np.quantile(opacity, 0.9), 1) / 2] if len(members) else members
            codes[rows[core], columns[core]] = index + 1
    return codes, paints


def _tone_curve(ours: NDArray[np.uint8], theirs: NDArray[np.uint8]) -> NDArray[np.uint8] | None:
    """For each of our grey levels, the copy's: a deep image was exported through an unknown window."""
    if len(distinct(theirs)) < _FEWEST_TONES:
        return None
    levels = distinct(ours)
    typical = [np.median(theirs[ours == level]) for level in levels]
    return np.array(np.interp(np.arange(256), levels, typical).round(), np.uint8)


def _is_foreign(rgb: NDArray[np.uint8], photograph: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """The pixels that no blur or ringing of the photograph explains, in brightness or in colour."""
    foreign = np.zeros(rgb.shape[:-1], bool)
    planes = (map(np.asarray, Image.fromarray(image).convert("YCbCr").split()) for image in (rgb, photograph))
    for drawn, original, blur in zip(*planes, (1, 2, 2), strict=True):
        highest, lowest = grow(original, blur), ~grow(~original, blur)
        excess = np.maximum(np.maximum(drawn, highest) - highest, lowest - np.minimum(drawn, lowest))
        contrast = grow(highest, 4 * blur) - ~grow(~lowest, 4 * blur)
        foreign |= excess > _MARGIN + contrast // round(1 / _RINGING)
    return foreign


def _mean_around(image: NDArray[np.uint8], rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Vectors:
    """The mean colour of 3 × 3 pixels. JPEG blurs colour more than brightness; this blurs both alike."""
    total = np.zeros((len(rows), 3), np.float32)
    for down, across in product((-1, 0, 1), repeat=2):
        total += image[
            np.clip(rows + down, 0, image.shape[0] - 1), np.clip(columns + across, 0, image.shape[1] - 1)
        ]
    return total / np.float32(9)


def _find_paints(seen: Vectors, bases: Vectors, moves: Vectors, named: Sequence[Colour]) -> list[Colour]:
    """Take the paint that explains the most moves, then the next for those that are left, and so on."""
    step = len(seen) // SAMPLE_SIZE + 1
    seen, bases, moves = seen[::step], bases[::step], moves[::step]
    usual = [*named, *_USUAL_PAINTS]
    paints: list[Colour] = []
    left = np.ones(len(seen), bool)
    while left.any() and len(paints) < MOST_COLOURS:
        candidates = [*usual, _commonest(seen[left])]
        alignments = np.array([_alignment(bases, moves, paint) for paint in candidates])
        scores = np.maximum(alignments[:, left] - _ALIGNED, 0).sum(axis=1)
        scores[: len(usual)] *= _FAVOUR
        best = int(scores.argmax())
        explained = left & (alignments[best] > _ALIGNED)
        solid = explained & (np.abs(seen - candidates[best]).max(axis=1) < _LIKENESS)
        if explained.mean() < _LEAST_SHARE and solid.sum() < 8:
            break
        paints.append(candidates[best])
        left &= alignments[best] < 0.85
    return paints


def _commonest(colours: Vectors) -> Colour:
    cells = (colours // 32) @ np.array([64, 8, 1])
    red, green, blue = np.median(colours[cells == np.bincount(cells.astype(int)).argmax()], axis=0)
    return int(red), int(green), int(blue)


def _alignment(bases: Vectors, moves: Vectors, paint: Colour) -> Vectors:
    """The cosine between each move and the way to the paint, or 0 where that way is too short to tell."""
    ways = np.array(paint, np.float32) - bases
    lengths = np.sqrt(_dot(ways, ways))
    cosines = _dot(ways, moves) / np.maximum(lengths * np.sqrt(_dot(moves, moves)), 1)
    return np.where(lengths < _LEAST_MOVE, 0, cosines)


def _dot(first: Vectors, second: Vectors) -> Vectors:
    return np.asarray(np.einsum("ij,ij->i", first, second))
