// The error of the grid itself: solve on one about half as fine and on one twice as fine, and extrapolate.
import { isDiagonal } from '../../cell/fillings/finite-volume';
import { resample } from '../../geometry/resample';
import type { VoxelCell } from '../../geometry/voxel-cell';
import { exactShapes } from '../../io/cell-schema';
import { loadCell } from '../../io/load-cell';
import { requireMemory } from '../../machine';
import { symmetricEigen } from '../../math/eigen';
import {
  diagonal,
  diagonalOf,
  largestEntry,
  type Matrix,
  productOf,
  scale,
  scaleBothSides,
  weightedSum,
} from '../../math/matrix';
import { refuseSolver } from './choice';
import type { GridError } from './details';
import { resistanceOf } from './interfaces';
import type { LinearQuestion, LinearSolution, TensorMethod } from './method';
import { sideQuestion, stretchOf } from './progress';
import { regridded } from './refinements';
import { voxelMethod } from './voxel-method';

/** The largest diagonal matrix of this shape that nowhere conducts better than `moduli`. */
function diagonalBelow(moduli: Matrix): Matrix {
  if (isDiagonal(moduli)) return moduli;
  const entries = diagonalOf(moduli);
  return scale(
    diagonal(entries),
    symmetricEigen(
      scaleBothSides(
        moduli,
        entries.map((value) => 1 / Math.sqrt(value)),
      ),
    ).values[0],
  );
}

/**
 * Finite elements try continuous temperatures, so they bound from above. The face fluxes of finite
 * volumes extend to a field free of divergence, whose energy the trapezoid rule overrates, so they
 * bound from below. That one is lowered by what its iteration may have left.
 */
function guaranteedBounds(
  question: LinearQuestion,
  cell: VoxelCell,
  own: LinearSolution,
): GridError['guaranteed'] {
  if (
    question.physicsOf(3).displacement ||
    resistanceOf(question.job, cell) ||
    own.laws.some(({ locked }) => locked) ||
    !own.pureVoxels ||
    own.details
  )
    return undefined;
  const solve = (
    discretization: 'finite-element' | 'finite-volume',
    from: number,
    change: (moduli: Matrix) => Matrix,
  ): LinearSolution => {
    if (own.solver.discretization === discretization) return own;
    const side = sideQuestion(question, from, from + 0.05, { discretization, method: 'auto' });
    const loadingOf: LinearQuestion['loadingOf'] = (...given) => {
      const loading = side.loadingOf(...given);
      return { ...loading, laws: loading.laws.map(({ moduli }) => ({ moduli: change(moduli) })) };
    };
    return voxelMethod({ ...side, cell, loadingOf });
  };
  const { tensor, solver } = solve('finite-volume', 0.9, diagonalBelow);
  return {
    lower: weightedSum(
      [tensor, diagonal(diagonalOf(tensor))],
      [1, -tensor.length * solver.errorEstimate],
    ),
    upper: solve('finite-element', 0.95, (moduli) => moduli).tensor,
  };
}

export function withGridError(question: LinearQuestion, method: TensorMethod): LinearSolution {
  const { job, context } = question;
  if (job.nodeDisplacements) refuseSolver('gridError', 'nodeDisplacements belong to one grid');
  const image = exactShapes(job.cell)
    ? undefined
    : loadCell(job.cell, {
        ...context,
        admit: (grid) => requireMemory(16 * productOf(grid), 'the finer grid'),
      });
  if (image && job.solver.compositeVoxels)
    refuseSolver('gridError', 'for an image, this does not go with compositeVoxels');
  const own = method({ ...question, cell: image, context: stretchOf(context, 0, 0.1) });
  if (own.locks)
    refuseSolver('gridError', 'the result is infinite for some loads, and cannot be extrapolated');
  const { grid } = own.summary;
  if (grid.some((side) => side > 1 && side < 4))
    refuseSolver('gridError', 'each side must have one voxel, or at least four');

  const grids = [0.5, 1, 2].map((factor) =>
    grid.map((side) => (side > 1 ? Math.ceil(factor * side) : 1)),
  );
  const solveOn = (sides: number[], from: number, to: number): LinearSolution => {
    const side = sideQuestion(question, from, to);
    return method(
      image
        ? { ...side, cell: resample(image, sides) }
        : { ...side, job: { ...side.job, cell: regridded(job.cell, sides) } },
    );
  };
  const solutions = [solveOn(grids[0], 0.1, 0.12), own, solveOn(grids[2], 0.12, 0.9)];
  const tensors = solutions.map(({ tensor }) => tensor);
  const factors = own.tensor
    .map((row, i) => 1 / Math.sqrt(Math.max(Math.abs(row[i]), Math.abs(tensors[2][i][i]))))
    .map((factor) => (factor < Infinity ? factor : 0));
  const [first, second] = [0, 1].map((level) =>
    largestEntry(scaleBothSides(weightedSum(tensors.slice(level, level + 2), [1, -1]), factors)),
  );
  // Staircases make the order erratic, and no discretization here does better than 2.
  const smooth = own.details?.mesh !== undefined;
  const order =
    smooth || image ? Math.max(1, Math.min(smooth ? 2 : 1.5, Math.log2(first / second) || 1)) : 1;
  const gain = 1 / (2 ** order - 1);
  const guaranteed = guaranteedBounds(question, own.cell, own);
  const gridError: GridError = {
    grids,
    tensors,
    order,
    extrapolated: weightedSum(tensors.slice(1), [-gain, 1 + gain]),
    // Two grids can agree by chance, so the coarse one has a say too. A staircase is the least regular.
    estimate: (smooth || image ? 1.25 : 2) * Math.max(second * (1 + gain), first / 2 ** order),
    ...(guaranteed && { guaranteed }),
  };
  const seconds = solutions.reduce((sum, { solver }) => sum + solver.seconds, 0);
  return { ...own, solver: { ...own.solver, seconds }, details: { ...own.details, gridError } };
}
