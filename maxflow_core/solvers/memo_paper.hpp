// The memoized search of Lin and Zhu (2023), to the letter. Within a phase the stack, the seen nodes and the tree
// last from one augmentation to the next, so no node is expanded twice. A phase can therefore miss paths that
// share a node with an earlier one; later phases find them.
#pragma once

#include "search/layers.hpp"
#include "search/search_tree.hpp"

namespace maxflow {

template <class Graph>
void memo_paper(Graph& graph, Tally<Graph>& tally) {
    Layers layers(graph, tally);
    SearchTree<kOut, Graph> tree(graph, tally);
    const auto one_layer_on = [&](Node v, Node w) { return layers.leads_on(v, w); };

    const auto resume_search = [&] {
        tally.begin_search();
        // Only the nodes pushed before the latest augmentation can have been cut off by it.
        std::size_t unchecked = tree.pending();
        while (tree.pending()) {
            const Node v = tree.pop_newest();
            if (tree.pending() < unchecked) {
                unchecked = tree.pending();
                if (!tree.is_connected_up(v)) {
                    tree.forget(v);
                    continue;
                }
            }
            if (tree.expand(v, one_layer_on)) return true;
        }
        return false;
    };

    while (layers.begin_phase()) {
        tree.restart();
        while (tree.pending() && resume_search()) tally.augment(tree.path_to_goal());
    }
}

}  // namespace maxflow
