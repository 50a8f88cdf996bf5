"""Multilinear sums onto, and readings from, a regular lattice of up to four dimensions.

``points`` has a row of coordinates for each point, all at least 0 and below the lattice's last node.
"""

import numpy as np

cdef enum:
    AXES = 4  # a lattice with fewer has sides of one node
    CORNERS = 16


cdef inline Py_ssize_t locate(
    const float* point, const Py_ssize_t* shape, Py_ssize_t axes, float* fractions
) noexcept nogil:
    """The flat index of the lowest corner of a point's cell. Fills in how far along each side it lies."""
    cdef Py_ssize_t index = 0, axis
    cdef int whole
    for axis in range(axes):
        whole = <int>point[axis]
        fractions[axis] = point[axis] - whole
        index = index * shape[axis] + whole
    return index


def corner_steps(shape):
    """From a cell's lowest corner to each of its corners. Bit ``i`` of a corner's number is axis ``i``."""
    return np.ravel_multi_index(np.indices((2,) * len(shape)).reshape(len(shape), -1)[::-1], shape)


def splat(const float[:, ::1] points, const float[::1] masses, shape):
    """Share each point's mass among the corners of its cell."""
    result = np.zeros(shape, np.float32)
    cdef float[::1] lattice = result.reshape(-1)
    cdef const Py_ssize_t[::1] sides = np.array(shape, np.intp), steps = corner_steps(shape)
    cdef Py_ssize_t axes = points.shape[1], p, index, axis, corner
    cdef float[AXES] fractions
    cdef float[CORNERS] shares
    with nogil:
        for p in range(points.shape[0]):
            if masses[p] == 0:
                continue
            index = locate(&points[p, 0], &sides[0], axes, fractions)
            shares[0] = masses[p]
            for axis in range(axes):
                for corner in range(1 << axis):
                    shares[corner + (1 << axis)] = shares[corner] * fractions[axis]
                    shares[corner] *= 1 - fractions[axis]
            for corner in range(1 << axes):
                lattice[index + steps[corner]] += shares[corner]
    return result


def interpolate(const float[:, ::1] points, values):
    """The lattice's values at each point."""
    result = np.empty(points.shape[0], np.float32)
    cdef float[::1] readings = result
    cdef const float[::1] lattice = values.reshape(-1)
    cdef const Py_ssize_t[::1] sides = np.array(values.shape, np.intp), steps = corner_steps(values.shape)
    cdef Py_ssize_t axes = points.shape[1], p, index, axis, corner
    cdef float[AXES] fractions
    cdef float[CORNERS] near
    with nogil:
        for p in range(points.shape[0]):
            index = locate(&points[p, 0], &sides[0], axes, fractions)
            for corner in range(1 << axes):
                near[corner] = lattice[index + steps[corner]]
            for axis in range(axes - 1, -1, -1):
                for corner in range(1 << axis):
                    near[corner] += (near[corner + (1 << axis)] - near[corner]) * fractions[axis]
            readings[p] = near[0]
    return result


def multiply_axis(const float[:, :, ::1] array, const float[:, ::1] matrix):
    """Apply a matrix along the middle axis. Its zeros cost nothing."""
    result = np.zeros((array.shape[0], matrix.shape[0], array.shape[2]), np.float32)
    cdef float[:, :, ::1] product = result
    cdef Py_ssize_t outer, i, j, x
    cdef float weight
    with nogil:
        for outer in range(array.shape[0]):
            for i in range(matrix.shape[0]):
                for j in range(matrix.shape[1]):
                    weight = matrix[i, j]
                    if weight != 0:
                        for x in range(array.shape[2]):
                            product[outer, i, x] += weight * array[outer, j, x]
    return result
