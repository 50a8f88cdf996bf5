// A grid seen as the classic solvers want it: with the source and the sink as two more nodes.
//
// A terminal's arc number v leads to node v. At any other node, arc 0 is the one to its terminal, and the
// grid's arcs follow. No shortest or simple path sends flow back to the source or out of the sink, so a
// terminal arc has room one way only.
#pragma once

#include <vector>

#include "support/arc_ranges.hpp"

namespace maxflow {

template <class Inner>
class WithTerminals {
public:
    using Capacity = typename Inner::Capacity;

    WithTerminals(Inner& inner, const Capacity* terminal)
        : inner_(inner), terminal_(terminal), left_(terminal, terminal + inner.size()) {}

    Node size() const { return inner_.size() + 2; }
    Node source() const { return inner_.size(); }
    Node sink() const { return inner_.size() + 1; }

    Node head(Node v, Arc a) const {
        if (is_terminal(v)) return a;
        return a > 0 ? inner_.head(v, a - 1) : terminal_[v] > 0 ? source() : sink();
    }

    Arc opposite(Node v, Arc a) const {
        if (is_terminal(v)) return 0;
        return a > 0 ? inner_.opposite(v, a - 1) + 1 : v;
    }

    template <Way way, class Test>
    auto select(Node v, Test test, Arc from = 0) const {
        std::uint64_t bits = 0;
        if (!is_terminal(v)) {
            const auto inner_test = [&](Node w, Arc back) { return test(w, back + 1); };
            bits = std::uint64_t{inner_.template select<way>(v, inner_test).bits} << 1;
            bits |= left_[v] * way < 0 && test(way == kOut ? sink() : source(), v);
        }
        return FoundArcs(from, [this, v, test, bits](Arc a) {
            if (!is_terminal(v)) return bits >> a ? a + lowest_set_bit(bits >> a) : kNoArc;
            if (v != (way == kOut ? source() : sink())) return kNoArc;
            while (a < inner_.size() && !(left_[a] * way > 0 && test(a, 0))) ++a;
            return a < inner_.size() ? a : kNoArc;
        });
    }

    template <Way way>
    Capacity room(Node v, Arc a) const {
        if (is_terminal(v)) return left_[a] * way;
        return a > 0 ? inner_.template room<way>(v, a - 1) : left_[v] * -way;
    }

    template <Way way>
    bool push(Node v, Arc a, Capacity amount) {
        if (is_terminal(v)) return (left_[a] -= amount * way) == 0;
        return a > 0 ? inner_.template push<way>(v, a - 1, amount) : (left_[v] += amount * way) == 0;
    }

private:
    bool is_terminal(Node v) const { return v >= inner_.size(); }

    Inner& inner_;
    const Capacity* terminal_;
    std::vector<Capacity> left_;  // of each terminal capacity, with its sign
};

}  // namespace maxflow
