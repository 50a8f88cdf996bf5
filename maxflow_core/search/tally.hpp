// Augments along paths, and counts every classic solver's work by one rule.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "support/basics.hpp"

namespace maxflow {

struct TracedPath {
    std::vector<Node> nodes;
    std::int64_t phase, cost;
};

struct Counts {
    std::int64_t augmentations = 0;
    std::int64_t phases = 0;  // layerings that reached the sink
    std::int64_t vn = 0;      // arcs on augmenting paths
    std::int64_t sn = 0;      // one for each search, and one for each node that it newly reaches
    std::vector<TracedPath> trace;
};

struct Step {
    Node tail;
    Arc arc;
};

// From the source to the sink.
using Path = std::vector<Step>;

template <class Graph>
class Tally {
public:
    using Capacity = typename Graph::Capacity;

    Tally(Graph& graph, Counts& counts, bool traces, const StopFlag& stop)
        : graph_(graph), counts_(counts), traces_(traces), stop_(stop) {}

    Total<Capacity> flow() const { return flow_; }
    void poll() const { stop_.poll(); }
    void begin_phase() { ++counts_.phases; }
    void begin_search() { search_began_ = counts_.sn++; }
    void reach_node() { ++counts_.sn; }

    // Sends the path's bottleneck along it, and returns how many arcs come before the first full one.
    std::size_t augment(const Path& path) {
        Capacity amount = graph_.template room<kOut>(path[0].tail, path[0].arc);
        for (auto [tail, arc] : path) amount = std::min(amount, graph_.template room<kOut>(tail, arc));
        add_to_flow(flow_, amount);
        std::size_t intact = 0;
        for (std::size_t i = path.size(); i-- > 0;) {
            if (graph_.template push<kOut>(path[i].tail, path[i].arc, amount)) intact = i;
        }
        ++counts_.augmentations;
        counts_.vn += path.size();
        if (traces_) trace(path);
        return intact;
    }

private:
    void trace(const Path& path) {
        TracedPath traced{{}, counts_.phases, counts_.sn - search_began_};
        for (Step step : path) traced.nodes.push_back(step.tail);
        traced.nodes.push_back(graph_.sink());
        counts_.trace.push_back(traced);
    }

    Graph& graph_;
    Counts& counts_;
    const bool traces_;
    const StopFlag& stop_;
    Total<Capacity> flow_ = 0;
    std::int64_t search_began_ = 0;
};

}  // namespace maxflow
