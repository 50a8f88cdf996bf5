// A fixed-size array of zeros. Unlike a vector, it leaves fresh pages untouched until they are used.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace maxflow {

template <class T>
class Buffer {
public:
    explicit Buffer(std::size_t size) : size_(size), items_(static_cast<T*>(std::calloc(size + 1, sizeof(T)))) {
        if (!items_) throw std::bad_alloc();
        prefer_huge_pages();
    }

    T* data() const { return items_.get(); }

    T& operator[](std::size_t index) const {
        assert(index < size_);
        return items_.get()[index];
    }

private:
    struct Free {
        void operator()(T* items) const { std::free(items); }
    };

    // Searches jump between rows, and each jump would otherwise miss the address cache.
    void prefer_huge_pages() {
#ifdef MADV_HUGEPAGE
        constexpr std::uintptr_t kHugePage = 1 << 21;
        const auto begin = (reinterpret_cast<std::uintptr_t>(data()) + kHugePage - 1) & ~(kHugePage - 1);
        const auto end = reinterpret_cast<std::uintptr_t>(data() + size_) & ~(kHugePage - 1);
        if (begin < end) madvise(reinterpret_cast<void*>(begin), end - begin, MADV_HUGEPAGE);
#endif
    }

    [[maybe_unused]] std::size_t size_;
    std::unique_ptr<T, Free> items_;
};

}  // namespace maxflow
