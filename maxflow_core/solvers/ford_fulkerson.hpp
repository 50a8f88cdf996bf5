// Ford and Fulkerson (1956): augment along any path, here one found depth first.
#pragma once

#include "search/search_tree.hpp"

namespace maxflow {

template <class Graph>
void ford_fulkerson(Graph& graph, Tally<Graph>& tally) {
    SearchTree<kOut, Graph> tree(graph, tally);
    while (tree.search_depth_first([](Node, Node) { return true; })) tally.augment(tree.path_to_goal());
}

}  // namespace maxflow
