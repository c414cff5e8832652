// Solves a system of inclusions for all loads at once, since a product costs about the same for one.
import { notConverged, outOfIterations } from '../../cell/load-solver';
import { addScaled, dot, type Matrix, matrixOf, vectorOf } from '../../math/matrix';
import { conjugateGradient } from '../../solvers/conjugate-gradient';
import { generalizedResidualCycle } from '../../solvers/generalized-residual';
import type { InclusionSystem } from './system';

export interface ClusterOptions {
  /** Of the residual of each load, over its right side. */
  tolerance: number;
  maxIterations?: number;
  listener(iteration: number, error: number): void;
}

export interface ClusterSolution {
  /** From the remote strain to the integral of the polarization. */
  polarizability: Matrix;
  iterations: number;
  error: number;
  unknownsFor(remote: readonly number[]): Float64Array;
}

type Cycle = typeof generalizedResidualCycle;

/** For a system whose eigenvalues all have this sign. */
function conjugateCycle(sign: number, breakdown: (direction: Float64Array) => void): Cycle {
  return (multiply, solution, start, shouldStop) => {
    const residual = new Float64Array(start.length);
    const direction = new Float64Array(start.length);
    let product: Float64Array = start.map((value) => -sign * value);
    let [squared, curvature] = [0, 1];
    conjugateGradient(
      {
        descend(step) {
          addScaled(residual, -step, product);
          return (squared = dot(residual, residual));
        },
        redirect(step, keep) {
          addScaled(solution, step, direction);
          direction.forEach((value, i) => (direction[i] = residual[i] + keep * value));
        },
        apply() {
          product = multiply(direction).map((value) => sign * value);
          return (curvature = dot(direction, product));
        },
        advance: (step) => addScaled(solution, step, direction),
      },
      {
        spectrum: { lowest: 1, certain: false },
        noiseLevel: 0,
        shouldStop: ({ iterations }) => iterations > 0 && shouldStop(Math.sqrt(squared)),
      },
    );
    if (!(curvature > 0)) breakdown(direction);
  };
}

export function solveCluster(system: InclusionSystem, options: ClusterOptions): ClusterSolution {
  const { loads, signs, rightSides, symmetric } = system;
  const { tolerance, maxIterations = 2000 } = options;
  const cross = (a: Float64Array, b: Float64Array): Matrix =>
    matrixOf(loads, loads, (i, j) => {
      let sum = 0;
      for (let at = 0; at < a.length; at += loads) sum += a[at + i] * b[at + j];
      return sum;
    });
  // Along a fibre, a load can be a thousand times that across it. Mere rounding is not magnified.
  const lengths = cross(rightSides, rightSides).map((row, i) => Math.sqrt(row[i]));
  const scales = lengths.map((length) => Math.max(length, 1e-6 * Math.max(...lengths)) || 1);
  const wanted = rightSides.map((value, i) => value / scales[i % loads]);
  const multiply = (vector: Float64Array): Float64Array => {
    const product = system.interact(vector);
    for (let i = 0; i < product.length; i++) product[i] += signs[Math.floor(i / loads)] * vector[i];
    return product;
  };
  const cycle =
    symmetric && signs.every((sign) => sign === signs[0])
      ? conjugateCycle(signs[0], (direction) => system.refuseIndefinite?.(direction))
      : generalizedResidualCycle;

  const solution = new Float64Array(wanted.length);
  let residual: Float64Array = wanted;
  let [iterations, error] = [0, Math.sqrt(dot(wanted, wanted))];
  options.listener(0, error);
  while (!(error <= tolerance)) {
    cycle(multiply, solution, residual, (norm) => {
      options.listener(++iterations, norm);
      return norm <= 0.9 * tolerance || iterations >= maxIterations;
    });
    residual = multiply(solution).map((value, i) => wanted[i] - value);
    const before = error;
    error = Math.sqrt(dot(residual, residual));
    if (error <= tolerance) break;
    if (iterations >= maxIterations)
      throw notConverged(error, tolerance, outOfIterations(iterations));
    if (!(error < 0.9 * before))
      throw notConverged(error, tolerance, 'and has stalled; raise solver.tolerance');
  }
  // With xᵀ r, the error is of second order and on the side that keeps a bound.
  const [direct, correction] = [cross(wanted, solution), cross(solution, residual)];
  return {
    polarizability: matrixOf(
      loads,
      loads,
      (i, j) => scales[i] * scales[j] * (direct[i][j] + (symmetric ? correction[i][j] : 0)),
    ),
    iterations,
    error,
    unknownsFor(remote) {
      const weights = vectorOf(loads, (load) => remote[load] * scales[load]);
      return signs.map((_, i) => dot(weights, solution.subarray(i * loads, (i + 1) * loads)));
    },
  };
}
