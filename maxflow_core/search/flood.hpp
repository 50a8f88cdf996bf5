#pragma once

#include <vector>

#include "support/basics.hpp"

namespace maxflow {

// Marks all that the nodes on the stack, which are marked, can still send flow to.
// From the source's excess after a maximum flow, that is the smallest source side.
template <class Graph>
void flood(const Graph& graph, std::vector<Node> stack, std::uint8_t* marked, const StopFlag& stop) {
    while (!stack.empty()) {
        stop.poll();
        const Node v = stack.back();
        stack.pop_back();
        for (Arc a : graph.template select<kOut>(v, [marked](Node w, Arc) { return !marked[w]; })) {
            const Node w = graph.head(v, a);
            marked[w] = true;
            stack.push_back(w);
        }
    }
}

}  // namespace maxflow
