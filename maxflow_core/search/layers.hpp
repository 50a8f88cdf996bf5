// The layered network: each node's distance from the source, with the sink alone in the last layer.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "search/tally.hpp"

namespace maxflow {

template <class Graph>
class Layers {
public:
    Layers(const Graph& graph, Tally<Graph>& tally)
        : graph_(graph), tally_(tally), layer_(graph.size(), kNone), queue_(graph.size()) {}

    // Layers the residual graph afresh by breadth-first search. False if the sink is out of reach.
    bool begin_phase() {
        const Node sink = graph_.sink();
        std::fill(layer_.begin(), layer_.end(), kNone);
        layer_[graph_.source()] = 0;
        queue_[0] = graph_.source();
        Node queued = 1;
        dead_ends_.clear();
        for (Node i = 0; i < queued && layer_[sink] == kNone; ++i) {
            tally_.poll();
            const Node v = queue_[i], next = layer_[v] + 1;
            const auto onward = graph_.template select<kOut>(v, [&](Node w, Arc) { return layer_[w] >= next; });
            if (!(onward.begin() != onward.end())) dead_ends_.push_back(v);
            for (Arc a : onward) {
                const Node w = graph_.head(v, a);
                if (layer_[w] != kNone) continue;
                layer_[w] = next;
                queue_[queued++] = w;
            }
        }
        const Node last = layer_[sink];
        if (last == kNone) return false;
        while (layer_[queue_[--queued]] == last) drop(queue_[queued]);
        layer_[sink] = last;
        tally_.begin_phase();
        return true;
    }

    bool leads_on(Node from, Node to) const { return layer_[to] - 1 == layer_[from]; }
    void drop(Node v) { layer_[v] = kNone; }

    // Drops the nodes that layering itself found to lead nowhere. In an image that is the object's whole inside.
    void drop_dead_ends() {
        for (Node v : dead_ends_) drop(v);
    }

private:
    static constexpr Node kNone = std::numeric_limits<Node>::max();

    const Graph& graph_;
    Tally<Graph>& tally_;
    std::vector<Node> layer_, queue_, dead_ends_;
};

}  // namespace maxflow
