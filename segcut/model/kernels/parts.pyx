"""Connected parts of a mask, found on its runs so that memory follows the outline and not the area."""

from libc.stdint cimport uint8_t
from libc.string cimport memchr, memset
from libcpp.vector cimport vector


cdef struct Run:
    Py_ssize_t start, stop  # along its row
    Py_ssize_t parent  # an earlier run of the same part, or itself
    Py_ssize_t size  # of the whole part, in the run that is its own parent
    bint seeded  # likewise


cdef inline Py_ssize_t root(Run* runs, Py_ssize_t i) noexcept nogil:
    while runs[i].parent != i:
        runs[i].parent = runs[runs[i].parent].parent
        i = runs[i].parent
    return i


cdef inline void unite(Run* runs, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    a, b = root(runs, a), root(runs, b)
    a, b = min(a, b), max(a, b)
    if a != b:
        runs[b].parent = a
        runs[a].size += runs[b].size
        runs[a].seeded |= runs[b].seeded


cdef void join_rows(Run* runs, const Py_ssize_t* first, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
    """Unite the runs of two rows that touch, if only at a corner."""
    cdef Py_ssize_t a = first[row], b = first[other]
    while a < first[row + 1] and b < first[other + 1]:
        if runs[a].start <= runs[b].stop and runs[b].start <= runs[a].stop:
            unite(runs, a, b)
        if runs[a].stop < runs[b].stop:
            a += 1
        else:
            b += 1


cdef inline Py_ssize_t find(const uint8_t* row, int value, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const uint8_t* found = <const uint8_t*>memchr(row + start, value, stop - start)
    return stop if found == NULL else found - row


def drop_parts(uint8_t[:, :, ::1] mask, const uint8_t[:, :, ::1] labels, int seed, double least_share):
    """Clear, in place, each part that holds no ``seed`` label and is under a share of the largest's size."""
    cdef Py_ssize_t height = mask.shape[1], width = mask.shape[2], rows = mask.shape[0] * height
    cdef Py_ssize_t row, z, y, near, i, largest = 0
    cdef vector[Run] runs
    cdef vector[Py_ssize_t] first  # each row's first run
    cdef Run run
    with nogil:
        first.push_back(0)
        for row in range(rows):
            z, y = row // height, row % height
            run.start = find(&mask[z, y, 0], True, 0, width)
            while run.start < width:
                run.stop = find(&mask[z, y, 0], False, run.start, width)
                run.parent, run.size = runs.size(), run.stop - run.start
                run.seeded = find(&labels[z, y, 0], seed, run.start, run.stop) < run.stop
                runs.push_back(run)
                run.start = find(&mask[z, y, 0], True, run.stop, width)
            first.push_back(runs.size())
            if y > 0:
                join_rows(runs.data(), first.data(), row, row - 1)
            if z > 0:
                for near in range(max(y - 1, 0), min(y + 2, height)):
                    join_rows(runs.data(), first.data(), row, (z - 1) * height + near)
        for run in runs:
            largest = max(largest, run.size)
        for row in range(rows):
            for i in range(first[row], first[row + 1]):
                run = runs[root(runs.data(), i)]
                if not run.seeded and run.size < least_share * largest:
                    memset(&mask[row // height, row % height, runs[i].start], 0, runs[i].stop - runs[i].start)
