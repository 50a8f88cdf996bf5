// The state of a search for an augmenting path, which the paper calls STACK, SEEN and TREE.
// With kOut it runs from the source to the sink, and with kIn from the sink back to the source.
#pragma once

#include <algorithm>
#include <vector>

#include "search/tally.hpp"

namespace maxflow {

template <Way way, class Graph>
class SearchTree {
public:
    SearchTree(const Graph& graph, Tally<Graph>& tally)
        : graph_(graph),
          tally_(tally),
          root_(way == kOut ? graph.source() : graph.sink()),
          goal_(way == kOut ? graph.sink() : graph.source()),
          seen_in_(graph.size()),
          parent_(graph.size()) {}

    // Forgets all but the root.
    void restart() {
        seen_in_[root_] = ++round_;
        pending_.assign(1, root_);
        oldest_ = 0;
    }

    std::size_t pending() const { return pending_.size() - oldest_; }
    Node pop_oldest() { return pending_[oldest_++]; }
    void forget(Node v) { seen_in_[v] = 0; }

    Node pop_newest() {
        const Node v = pending_.back();
        pending_.pop_back();
        return v;
    }

    // Pushes each unseen neighbour w that admits(v, w) allows. True on reaching the goal, which stays unseen.
    template <class Admits>
    bool expand(Node v, Admits admits) {
        tally_.poll();
        const auto is_wanted = [&](Node w, Arc) { return admits(v, w) & (seen_in_[w] != round_); };
        for (Arc a : graph_.template select<way>(v, is_wanted)) {
            const Node w = graph_.head(v, a);
            if (seen_in_[w] == round_) continue;
            tally_.reach_node();
            parent_[w] = {v, a};
            if (w == goal_) return true;
            seen_in_[w] = round_;
            pending_.push_back(w);
        }
        return false;
    }

    // One whole search from the root, newest node first.
    template <class Admits>
    bool search_depth_first(Admits admits) {
        restart();
        tally_.begin_search();
        while (pending()) {
            if (expand(pop_newest(), admits)) return true;
        }
        return false;
    }

    // Whether every arc between the root and v still has room.
    bool is_connected_up(Node v) const {
        tally_.poll();
        for (; v != root_; v = parent_[v].tail) {
            if (graph_.template room<way>(parent_[v].tail, parent_[v].arc) <= 0) return false;
        }
        return true;
    }

    const Path& path_to_goal() {
        path_.clear();
        for (Node v = goal_; v != root_; v = parent_[v].tail) {
            const Step step = parent_[v];
            path_.push_back(way == kOut ? step : Step{v, graph_.opposite(step.tail, step.arc)});
        }
        if (way == kOut) std::reverse(path_.begin(), path_.end());
        return path_;
    }

private:
    const Graph& graph_;
    Tally<Graph>& tally_;
    const Node root_, goal_;
    std::vector<std::int64_t> seen_in_;  // the round in which each node was last seen, so a restart is free
    std::int64_t round_ = 0;
    std::vector<Step> parent_;
    std::vector<Node> pending_;
    std::size_t oldest_ = 0;
    Path path_;
};

}  // namespace maxflow
