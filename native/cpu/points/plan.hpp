// The laws of a nonlinear cell and where their state lies, as lib/backends/points/types.ts has it.
#pragma once

#include <cstdint>
#include <vector>

#include "../../kernels/common.hpp"
#include "../layout.hpp"

namespace voxhom {

constexpr int blockVoxels = 16, maxLawConstants = 9;

enum class LawKind {
  stored,
  elastic,
  j2,
  curvedJ2,
  neoHooke,
  saintVenantKirchhoff,
  fatigue,
  mazars,
  polymer
};

struct PointLaw {
  LawKind kind;
  size_t stateSize, cacheSize;
  double constants[maxLawConstants];
  // Whether it has a free strain, and where its constants of the step start.
  bool swells = false;
  size_t stepStart = 0;
};

// With its state frozen, a plastic law is elastic.
inline PointLaw frozenLaw(const PointLaw& law) {
  if (law.kind != LawKind::j2 && law.kind != LawKind::curvedJ2) return law;
  const double bulk = law.constants[0], shear = law.constants[1];
  return {LawKind::elastic, 0, 0, {bulk - 2 * shear / 3, shear}};
}

struct PointBlock {
  uint32_t law;
  // Where its state and its cache start.
  size_t state, cache;
};

struct PointPlan {
  Grid grid;
  int dimension;
  Pattern pattern;
  // The unknowns are the gradient itself, and the forces are the stress.
  bool given;
  bool finite;
  // Whether state and cache are float32.
  bool compact;
  double factors[9];
  std::vector<PointLaw> laws;
  std::vector<PointBlock> blocks;
  std::vector<int32_t> voxels;
  std::vector<uint32_t> bandStarts;
  size_t stateLength, cacheLength, stepLength;

  size_t voxelCount() const { return size_t(grid[0]) * size_t(grid[1]) * size_t(grid[2]); }
  int points() const { return pattern == Pattern::finiteElement ? 1 << dimension : 1; }
};

// The arrays are the caller's, and last only for the call.
struct TangentOptions {
  PointPlan plan;
  bool frozen;
  const void *state, *cache;
  const double *u, *mean;
};

}  // namespace voxhom
