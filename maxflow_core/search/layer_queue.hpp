// Nodes that wait their turn, lowest layer first.
#pragma once

#include <algorithm>
#include <vector>

#include "support/basics.hpp"

namespace maxflow {

class LayerQueue {
public:
    struct Item {
        Node node;
        int depth;
    };

    bool empty() const { return waiting_ == 0; }

    void push(Node v, int depth) {
        if (depth >= static_cast<int>(first_.size())) first_.resize(std::size_t{2} * depth, kEnd);
        entries_.push_back({v, first_[depth]});
        first_[depth] = static_cast<int>(entries_.size()) - 1;
        lowest_ = waiting_++ ? std::min(lowest_, depth) : depth;
    }

    Item pop() {
        while (first_[lowest_] == kEnd) ++lowest_;
        const Entry entry = entries_[first_[lowest_]];
        first_[lowest_] = entry.next;
        if (--waiting_ == 0) entries_.clear();
        return {entry.node, lowest_};
    }

private:
    static constexpr int kEnd = -1;
    struct Entry {
        Node node;
        int next;
    };

    std::vector<int> first_;  // one linked list a layer
    std::vector<Entry> entries_;
    int lowest_ = 0, waiting_ = 0;
};

}  // namespace maxflow
