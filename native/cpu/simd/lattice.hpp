// Lattice Boltzmann steps on the fluid nodes alone, in one array (the AA pattern of Bailey et al.).
// A node writes each population where it read the opposite one: in its own slots on even steps,
// and through its links on odd ones. A link into a wall leads back to the node's own slot.
#pragma once

#include "../../kernels/lattice.hpp"
#include "pack.hpp"

namespace voxhom::VOXHOM_TARGET {

template <int Dimension>
class PackLattice final : public Lattice {
  using Set = Velocities<Dimension>;
  using Sum = std::array<double, 3>;
  static constexpr size_t width = lanes<double>, moving = Set::count - 1, batch = 2048, ahead = 32;

 public:
  // An odd number of cache lines apart, the directions stay out of each other's cache sets.
  PackLattice(size_t nodes, int threads)
      : nodes_(nodes),
        padded_(divideUp(nodes, width) * width),
        stride_((divideUp(nodes, 8) | 1) * 8),
        team_(threads),
        populations_(sizeof(double) * stride_ * Set::count),
        links_(sizeof(uint32_t) * padded_ * moving) {
    // Walled in, the padding stays at rest.
    for (size_t node = 0; node < padded_; node++)
      for (size_t i = 1; i <= moving; i++) link(node, i) = uint32_t(i * stride_ + node);
  }

  void connect(size_t first, size_t count, const uint32_t* sources) override {
    for (size_t node = first; node < first + count; node++) {
      for (size_t i = 1; i <= moving; i++) {
        const size_t source = *sources++;
        link(node, i) =
            uint32_t(source == wallLink ? i * stride_ + node : opposite(i) * stride_ + source);
        const size_t distance = source > node ? source - node : node - source;
        if (source != wallLink) reach_ = std::max(reach_, std::min(distance, nodes_ - distance));
      }
    }
  }

  // A momentum of -force / 2 is rest, and wakes none of the lattice's undamped checkerboard modes.
  void start(const Relaxation& relaxation) override {
    relaxation_ = relaxation;
    std::fill_n(slots(0), stride_, 0.0);
    for (int pair = 0; pair < Set::pairs; pair++) {
      double value = 0;
      for (int axis = 0; axis < Dimension; axis++)
        value -= 1.5 * Set::weight(pair) * Set::along(pair, axis) * relaxation.force[axis];
      std::fill_n(slots(2 * pair + 1), stride_, value);
      std::fill_n(slots(2 * pair + 2), stride_, -value);
    }
  }

  // No link skips a band, so the odd step can follow one band behind the even one, which has left
  // the populations in the cache. Each thread has a stretch of bands, whose two ends wait for the
  // stretches beside it.
  Sum advance() override {
    std::vector<Sum> sums(divideUp(padded_, batch));
    const size_t least = std::max<size_t>(1, divideUp(reach_, batch));
    const size_t bands = nodes_ / batch / least, stretches = size_t(team_.size());
    const auto firstOf = [&](size_t band) { return band < bands ? band * least : sums.size(); };
    std::vector<size_t> waiting;
    const auto postpone = [&](size_t first, size_t end) {
      for (size_t task = first; task < end; task++) waiting.push_back(task);
    };
    if (bands < 4 * stretches) {
      team_.run(sums.size(), 0, [&](size_t task, void*) { step<false>(task, sums[task]); });
      postpone(0, sums.size());
    } else {
      team_.run(stretches, 0, [&](size_t stretch, void*) {
        const size_t first = bands * stretch / stretches, end = bands * (stretch + 1) / stretches;
        for (size_t task = firstOf(first); task < firstOf(end); task++) {
          step<false>(task, sums[task]);
          if (task >= firstOf(first + 2) && task - least < firstOf(end - 1))
            step<true>(task - least, sums[task - least]);
        }
      });
      for (size_t stretch = 0; stretch < stretches; stretch++) {
        const size_t first = bands * stretch / stretches, end = bands * (stretch + 1) / stretches;
        postpone(firstOf(first), firstOf(first + 1));
        postpone(firstOf(end - 1), firstOf(end));
      }
    }
    team_.run(waiting.size(), 0,
              [&](size_t i, void*) { step<true>(waiting[i], sums[waiting[i]]); });
    Sum total{};
    for (const Sum& sum : sums)
      for (int axis = 0; axis < Dimension; axis++) total[axis] += sum[axis] / 2;
    return total;
  }

  void readVelocity(int axis, size_t first, size_t count, double* values) override {
    std::fill_n(values, count, relaxation_.force[axis] / 2);
    for (int pair = 0; pair < Set::pairs; pair++) {
      const double *forth = slots(2 * pair + 1) + first, *back = slots(2 * pair + 2) + first;
      if (const int sign = Set::along(pair, axis))
        for (size_t i = 0; i < count; i++) values[i] += sign * (forth[i] - back[i]);
    }
  }

 private:
  static constexpr size_t opposite(size_t i) { return i % 2 ? i + 1 : i - 1; }

  double* slots(int direction) const {
    return populations_.as<double>() + size_t(direction) * stride_;
  }

  uint32_t& link(size_t node, size_t direction) const {
    return links_.as<uint32_t>()[(node / width * moving + direction - 1) * width + node % width];
  }

  template <int... Lane>
  VOXHOM_INLINE static Pack<double> gather(const double* values, const uint32_t* at,
                                           std::integer_sequence<int, Lane...>) {
    return Pack<double>{values[at[Lane]]...};
  }

  // Walls break up the streams that the processor would follow by itself.
  VOXHOM_INLINE void fetch(size_t node) const {
    const double* all = slots(0);
    const uint32_t* links = &link(node, 1);
    prefetch<sizeof(uint32_t) * moving * 8>(links + ahead * moving);
#pragma GCC unroll 18
    for (size_t i = 1; i <= moving; i++) {
      __builtin_prefetch(all + links[(i - 1) * width]);
      __builtin_prefetch(all + i * stride_ + node);
    }
  }

  template <bool Linked>
  void step(size_t task, Sum& sum) const {
    double* const all = slots(0);
    const Relaxation rates = relaxation_;
    const size_t stride = stride_, end = std::min(padded_, (task + 1) * batch);
    Pack<double> total[Dimension] = {};
    for (size_t node = task * batch; node < end; node += width) {
      const uint32_t* links = &link(node, 1);
      Pack<double> f[Set::count], velocity[Dimension];
      f[0] = load<double>(all + node);
      if (Linked && node % 8 == 0) fetch(std::min(node + ahead, padded_ - width));
#pragma GCC unroll 18
      for (size_t i = 1; i <= moving; i++) {
        if (Linked)
          f[i] = gather(all, links + (i - 1) * width, std::make_integer_sequence<int, width>());
        else
          f[i] = load<double>(all + i * stride + node);
      }
      collide<Dimension>(f, rates.even, rates.odd, rates.force, velocity);
      for (int axis = 0; axis < Dimension; axis++) total[axis] += velocity[axis];
      store<double>(all + node, f[0]);
      // Reading the links again is cheaper than the spills that would keep them.
      asm volatile("" : "+r"(links));
#pragma GCC unroll 18
      for (size_t i = 1; i <= moving; i++) {
        const Pack<double> value = f[opposite(i)];
        if (!Linked) store<double>(all + i * stride + node, value);
        VOXHOM_UNROLL
        for (size_t lane = 0; lane < (Linked ? width : 0); lane++)
          all[links[(i - 1) * width + lane]] = value[lane];
      }
    }
    for (int axis = 0; axis < Dimension; axis++) sum[axis] += sumLanes<double>(total[axis]);
  }

  size_t nodes_, padded_, stride_;
  // The farthest that a link goes in the ring of nodes.
  size_t reach_ = 0;
  Team team_;
  Buffer populations_, links_;
  Relaxation relaxation_{};
};

}  // namespace voxhom::VOXHOM_TARGET
