// Reverse Dinic (Han, Deng and Lu, 2018): search the layered network, less its full arcs, from the sink back to
// the source. Every layered node was reached from the source, so a phase begins without dead ends.
#pragma once

#include "search/layers.hpp"
#include "search/search_tree.hpp"

namespace maxflow {

template <class Graph>
void dinic_reverse(Graph& graph, Tally<Graph>& tally) {
    Layers layers(graph, tally);
    SearchTree<kIn, Graph> tree(graph, tally);
    const auto one_layer_back = [&](Node v, Node w) { return layers.leads_on(w, v); };
    while (layers.begin_phase()) {
        while (tree.search_depth_first(one_layer_back)) tally.augment(tree.path_to_goal());
    }
}

}  // namespace maxflow
