// The integration points of a nonlinear cell, as the binding sees them. The binding checks every
// size; nothing behind this interface does.
#pragma once

#include "../team.hpp"
#include "plan.hpp"

namespace voxhom {

struct PointCall {
  const double* u;
  double mean[9];
  double duration, logCycles;
  // Of all laws, one after another.
  const double* stepConstants;
  // If not null: the nonlocal variable of each voxel.
  const double* smoothed;
  // If there is a direction, the call gives the change of the forces along it.
  const double* direction;
  double directionMean[9];
  bool commit, frozen, precise;
  void *state, *cache;
  double* force;
  // If not null: the mean gradient and then the mean stress of each voxel.
  double* means;
};

// The stress, then stress : stress (or stress : change), the energy, the dissipation, the heat, and
// its derivative by the temperature.
using PointSums = std::array<double, 14>;

using BandKernel = void (*)(const PointPlan& plan, const PointCall& call, size_t band,
                            PointSums& sums);

// Runs all bands, never two at once that share nodes, and adds their sums in order.
PointSums runBands(BandKernel kernel, const PointPlan& plan, const PointCall& call, Team& team);

// For a supported instruction set, by the size of its packs.
BandKernel bandKernel(size_t packBytes);

namespace baseline {
void runBand(const PointPlan& plan, const PointCall& call, size_t band, PointSums& sums);
}
namespace avx2 {
void runBand(const PointPlan& plan, const PointCall& call, size_t band, PointSums& sums);
}
namespace avx512 {
void runBand(const PointPlan& plan, const PointCall& call, size_t band, PointSums& sums);
}

}  // namespace voxhom
