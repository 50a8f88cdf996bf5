// Dinic's algorithm as Lin and Zhu describe it: each search of the layered network begins afresh at the source.
#pragma once

#include "search/layers.hpp"
#include "search/search_tree.hpp"

namespace maxflow {

template <class Graph>
void dinic_restart(Graph& graph, Tally<Graph>& tally) {
    Layers layers(graph, tally);
    SearchTree<kOut, Graph> tree(graph, tally);
    const auto one_layer_on = [&](Node v, Node w) { return layers.leads_on(v, w); };
    while (layers.begin_phase()) {
        while (tree.search_depth_first(one_layer_on)) tally.augment(tree.path_to_goal());
    }
}

}  // namespace maxflow
