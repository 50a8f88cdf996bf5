// Edmonds and Karp (1972): augment along a shortest path, found by a new breadth-first search each time.
#pragma once

#include "search/search_tree.hpp"

namespace maxflow {

template <class Graph>
void edmonds_karp(Graph& graph, Tally<Graph>& tally) {
    SearchTree<kOut, Graph> tree(graph, tally);
    const auto search_breadth_first = [&] {
        tree.restart();
        tally.begin_search();
        while (tree.pending()) {
            if (tree.expand(tree.pop_oldest(), [](Node, Node) { return true; })) return true;
        }
        return false;
    };
    while (search_breadth_first()) tally.augment(tree.path_to_goal());
}

}  // namespace maxflow
