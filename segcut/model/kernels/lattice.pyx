"""Multilinear sums onto, and readings from, a regular lattice of four dimensions.

``points`` has a row of coordinates for each point, all at least 0 and below the lattice's last node.
"""

import numpy as np

cdef enum:
    AXES = 4
    ROWS = 8  # a cell's corners lie in this many pairs, each side by side in memory


cdef struct Cell:
    Py_ssize_t first  # the flat index of its lowest corner
    float shares[ROWS]  # of the point, for each pair of corners
    float along  # how far the point lies from the first of a pair to the second


cdef inline Cell locate(const float* point, const Py_ssize_t* shape) noexcept nogil:
    cdef Cell cell
    cdef float[AXES] high
    cdef int axis, row
    cell.first = 0
    for axis in range(AXES):
        cell.first = cell.first * shape[axis] + <int>point[axis]
        high[axis] = point[axis] - <int>point[axis]
    cdef float[2] a = [1 - high[0], high[0]], b = [1 - high[1], high[1]], c = [1 - high[2], high[2]]
    for row in range(ROWS):
        cell.shares[row] = a[row >> 2] * b[(row >> 1) & 1] * c[row & 1]
    cell.along = high[3]
    return cell


def row_steps(shape):
    """From a cell's lowest corner to each of its pairs of corners."""
    return np.ravel_multi_index(np.unravel_index(np.arange(ROWS), (2, 2, 2, 1)), shape)


def splat(const float[:, ::1] points, const float[::1] masses, shape):
    """Share each point's mass among the corners of its cell."""
    result = np.zeros(shape, np.float32)
    cdef float[:, :, :, ::1] lattice = result
    cdef const Py_ssize_t[::1] steps = row_steps(shape)
    cdef Py_ssize_t p, row
    cdef float* pair
    cdef float low, high
    cdef Cell cell
    with nogil:
        for p in range(points.shape[0]):
            if masses[p] == 0:
                continue
            cell = locate(&points[p, 0], lattice.shape)
            high = masses[p] * cell.along
            low = masses[p] - high
            for row in range(ROWS):
                pair = &lattice[0, 0, 0, 0] + cell.first + steps[row]
                pair[0] += cell.shares[row] * low
                pair[1] += cell.shares[row] * high
    return result


def interpolate(const float[:, ::1] points, values):
    """The lattice's values at each point."""
    result = np.empty(points.shape[0], np.float32)
    cdef float[::1] readings = result
    cdef const float[:, :, :, ::1] lattice = values
    cdef const Py_ssize_t[::1] steps = row_steps(values.shape)
    cdef Py_ssize_t p, row
    cdef const float* pair
    cdef float low, high
    cdef Cell cell
    with nogil:
        for p in range(points.shape[0]):
            cell = locate(&points[p, 0], lattice.shape)
            low = high = 0
            for row in range(ROWS):
                pair = &lattice[0, 0, 0, 0] + cell.first + steps[row]
                low += cell.shares[row] * pair[0]
                high += cell.shares[row] * pair[1]
            readings[p] = low + (high - low) * cell.along
    return result


cdef inline bint is_empty(const float* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    cdef int filled = False
    for i in range(count):
        filled |= values[i] != 0
    return not filled


def blur(const float[:, :, ::1] array, const float[::1] bell):
    """Convolve along the middle axis with ``bell``, of odd length. Empty stretches cost little."""
    cdef Py_ssize_t side = array.shape[1], width = array.shape[2], reach = bell.shape[0] // 2, outer, i, j, x
    result = np.full_like(array, 0)
    cdef float[:, :, ::1] blurred = result
    cdef const float* source
    cdef float* target
    cdef float weight
    with nogil:
        for outer in range(array.shape[0]):
            if is_empty(&array[outer, 0, 0], side * width):
                continue
            for j in range(side):
                source = &array[outer, j, 0]
                if is_empty(source, width):
                    continue
                for i in range(max(j - reach, 0), min(j + reach + 1, side)):
                    weight, target = bell[j - i + reach], &blurred[outer, i, 0]
                    for x in range(width):
                        target[x] += weight * source[x]
    return result
