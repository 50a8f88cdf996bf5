// Threads live for one call only, so nothing is left for a fork to break.
#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace maxflow {

// Calls task(0) to task(count - 1) on up to `threads` threads, this one among them, and passes on any exception.
template <class Task>
void run_side_by_side(int count, int threads, Task task) {
    std::atomic<int> next{0};
    const auto work = [&] {
        for (int index = next++; index < count; index = next++) task(index);
    };
    std::vector<std::future<void>> helpers;
    for (int i = 1; i < std::min(count, threads); ++i) {
        // Where no more threads can be had, the deferred policy runs the work in get().
        helpers.push_back(std::async(std::launch::async | std::launch::deferred, work));
    }
    work();
    for (auto& helper : helpers) helper.get();
}

}  // namespace maxflow
