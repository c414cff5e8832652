// Restarted GMRES (Saad and Schultz), for a system that need be neither symmetric nor definite.
import { addScaled, dot } from '../math/matrix';

/** How many vectors a cycle keeps. */
export const cycleLength = 100;

/**
 * One cycle: adds to `solution` the correction for `residual` = b − K solution. `shouldStop` hears
 * the norm of the residual after each product. `precondition` acts on the right, so that norm is the true one.
 */
export function generalizedResidualCycle(
  multiply: (vector: Float64Array) => Float64Array,
  solution: Float64Array,
  residual: Float64Array,
  shouldStop: (norm: number) => boolean,
  precondition = (vector: Float64Array): Float64Array => vector,
): void {
  const start = Math.sqrt(dot(residual, residual));
  const basis: Float64Array[] = [residual.map((value) => value / start)];
  const directions: Float64Array[] = [];
  const columns: number[][] = [];
  const rotations: [number, number][] = [];
  const target = [start];
  for (let step = 0; step < cycleLength; step++) {
    const next = multiply((directions[step] = precondition(basis[step])));
    const column = basis.map((vector) => {
      const along = dot(vector, next);
      addScaled(next, -along, vector);
      return along;
    });
    const length = Math.sqrt(dot(next, next));
    rotations.forEach(([cosine, sine], i) => {
      [column[i], column[i + 1]] = [
        cosine * column[i] + sine * column[i + 1],
        cosine * column[i + 1] - sine * column[i],
      ];
    });
    const pivot = Math.hypot(column[step], length);
    const [cosine, sine] = pivot > 0 ? [column[step] / pivot, length / pivot] : [0, 1];
    rotations.push([cosine, sine]);
    column[step] = pivot;
    if (pivot > 0) columns.push(column);
    target.push(-sine * target[step]);
    target[step] *= cosine;
    if (shouldStop(Math.abs(target[step + 1])) || !(length > 0)) break;
    basis.push(next.map((value) => value / length));
  }
  for (let i = columns.length - 1; i >= 0; i--) {
    const weight = target[i] / columns[i][i];
    for (let j = 0; j < i; j++) target[j] -= columns[i][j] * weight;
    addScaled(solution, weight, directions[i]);
  }
}
