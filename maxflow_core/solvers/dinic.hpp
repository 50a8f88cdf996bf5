// Dinic (1970) as it is used in practice. Within a phase each node remembers its current arc, dead ends leave
// the layered network, and after an augmentation the search goes on from the first full arc.
#pragma once

#include <vector>

#include "search/layers.hpp"

namespace maxflow {

template <class Graph>
void dinic(Graph& graph, Tally<Graph>& tally) {
    Layers layers(graph, tally);
    std::vector<Arc> current;
    Path path;
    Node v;

    const auto advance = [&] {
        const auto one_layer_on = [&layers, v](Node w, Arc) { return layers.leads_on(v, w); };
        for (Arc a : graph.template select<kOut>(v, one_layer_on, current[v])) {
            current[v] = a;
            path.push_back({v, a});
            v = graph.head(v, a);
            tally.reach_node();
            return true;
        }
        return false;
    };
    const auto retreat_to = [&](std::size_t length) {
        v = path[length].tail;
        path.resize(length);
    };

    while (layers.begin_phase()) {
        layers.drop_dead_ends();
        current.assign(graph.size(), 0);
        v = graph.source();
        tally.begin_search();
        for (;;) {
            tally.poll();
            if (v == graph.sink()) {
                retreat_to(tally.augment(path));
                tally.begin_search();
            } else if (!advance()) {
                if (path.empty()) break;
                layers.drop(v);
                retreat_to(path.size() - 1);
            }
        }
    }
}

}  // namespace maxflow
