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


def blur_first_axis(const float[:, ::1] array, const float[::1] bell):
    """Convolve the columns with ``bell``, of odd length, and return the transpose."""
    cdef Py_ssize_t side = array.shape[0], rest = array.shape[1], reach = bell.shape[0] // 2, i, j, x
    result = np.empty((rest, side), np.float32)
    cdef float[:, ::1] blurred = result
    cdef float[::1] row = np.empty(rest, np.float32)
    cdef float weight
    with nogil:
        for i in range(side):
            for x in range(rest):
                row[x] = 0
            for j in range(max(i - reach, 0), min(i + reach + 1, side)):
                weight = bell[j - i + reach]
                for x in range(rest):
                    row[x] += weight * array[j, x]
            for x in range(rest):
                blurred[x, i] = row[x]
    return result
