"""Linear maps: across channels, and along the spatial axes."""

import numpy as np

from libc.stdint cimport uint8_t

ctypedef fused sample_t:
    uint8_t
    float


def mix(const sample_t[:, ::1] pixels, const float[:, ::1] matrix):
    """``matrix @ pixels.T``: a row of channels for each pixel in, a row of pixels for each channel out."""
    cdef Py_ssize_t count = pixels.shape[0], channels = pixels.shape[1], k, p, c
    result = np.zeros((matrix.shape[0], count), np.float32)
    cdef float[:, ::1] mixed = result
    cdef float r, g, b
    with nogil:
        for k in range(matrix.shape[0]):
            if channels == 3:  # spelled out, so that the common case takes one pass
                r, g, b = matrix[k, 0], matrix[k, 1], matrix[k, 2]
                for p in range(count):
                    mixed[k, p] = r * pixels[p, 0] + g * pixels[p, 1] + b * pixels[p, 2]
            else:
                for p in range(count):
                    for c in range(channels):
                        mixed[k, p] += matrix[k, c] * pixels[p, c]
    return result


def apply_taps(const sample_t[:, :, :, ::1] array, z_taps, y_taps, x_taps):
    """Filter a ``(depth, height, width, channels)`` array along each spatial axis.

    Taps are ``(starts, weights)``: output ``i`` is ``weights[i] . input[starts[i]:]``. Starts ascend, and
    no tap lies outside the input. Only a row is held as floats, so the input may be huge.
    """
    cdef const Py_ssize_t[::1] z_start = z_taps[0], y_start = y_taps[0], x_start = x_taps[0]
    cdef const float[:, ::1] z_weight = z_taps[1], y_weight = y_taps[1], x_weight = x_taps[1]
    cdef Py_ssize_t channels = array.shape[3], width = x_start.shape[0], reach = x_weight.shape[1]
    cdef Py_ssize_t first = x_start[0], length = (x_start[width - 1] + reach - first) * channels
    result = np.empty((z_start.shape[0], y_start.shape[0], width, channels), np.float32)
    cdef float[:, :, :, ::1] output = result
    cdef float[::1] row = np.empty(length, np.float32)
    cdef const sample_t* source
    cdef const float* under
    cdef Py_ssize_t z, y, x, i, j, c
    cdef float weight, total
    with nogil:
        for z in range(z_start.shape[0]):
            for y in range(y_start.shape[0]):
                for x in range(length):
                    row[x] = 0
                for i in range(z_weight.shape[1]):
                    for j in range(y_weight.shape[1]):
                        weight = z_weight[z, i] * y_weight[y, j]
                        source = &array[z_start[z] + i, y_start[y] + j, first, 0]
                        for x in range(length):
                            row[x] += weight * source[x]
                for c in range(channels):
                    for x in range(width):
                        under = &row[(x_start[x] - first) * channels + c]
                        total = 0
                        for i in range(reach):
                            total += x_weight[x, i] * under[i * channels]
                        output[z, y, x, c] = total
    return result
