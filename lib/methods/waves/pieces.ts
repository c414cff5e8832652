// Shapes with exact Fourier coefficients, in the coordinates of the lattice, where the cell is the unit cube.
import { rotationOnto } from '../../geometry/generate/rotations';
import type { Shape } from '../../geometry/shapes';
import {
  applyMatrix,
  diagonal,
  dot,
  identity,
  inverse,
  type Matrix,
  transpose,
  unitOf,
  vectorOf,
} from '../../math/matrix';
import { Random } from '../../math/random';
import { rotationMatrix } from '../../math/rotation';
import { axisNames } from '../../math/voigt';

/** center + Σ y_i halves_i, where the first `round` of the y lie in the unit ball and the rest in [−1, 1]. */
export interface Piece {
  center: number[];
  halves: Matrix;
  round: number;
  label: number;
}

/** `size` is that of a cell that is a box, which cuts what is longer. */
function cartesianPiece(shape: Shape, size: readonly number[] | undefined): Piece | undefined {
  const { label } = shape;
  if (shape.type === 'polygon') return undefined;
  if (shape.type === 'box') {
    const sides = shape.max.map((high, i) => Math.min(high - shape.min[i], size?.[i] ?? Infinity));
    const center = shape.min.map((low, i) => low + sides[i] / 2);
    return { center, halves: diagonal(sides.map((side) => side / 2)), round: 0, label };
  }
  const { center } = shape;
  const round = center.length;
  if (shape.type === 'sphere')
    return { center, halves: diagonal(center.map(() => shape.radius)), round, label };
  if (shape.type === 'ellipsoid') {
    const axes = shape.orientation ? rotationMatrix(shape.orientation) : identity(3);
    const halves = shape.radii.map((radius, own) => center.map((_, i) => radius * axes[i][own]));
    return { center, halves, round, label };
  }
  const given =
    typeof shape.axis === 'string' ? identity(3)[axisNames.indexOf(shape.axis)] : shape.axis;
  const axis = unitOf(given);
  const period = size?.[axis.findIndex((value) => Math.abs(value) === 1)] ?? Infinity;
  const length = Math.min(shape.length ?? Infinity, period);
  if (round === 2 || length === Infinity) return undefined;
  const halves = transpose(rotationOnto(axis)).map((own, i) =>
    own.map((value) => value * (i < 2 ? shape.radius : length / 2)),
  );
  return { center, halves, round: 2, label };
}

/** `reciprocal` takes a point to the coordinates of the lattice. Undefined for a shape with no closed form. */
export function pieceOf(
  shape: Shape,
  reciprocal: Matrix,
  size?: readonly number[],
): Piece | undefined {
  const piece = cartesianPiece(shape, size);
  return (
    piece && {
      ...piece,
      center: applyMatrix(reciprocal, piece.center),
      halves: piece.halves.map((half) => applyMatrix(reciprocal, half)),
    }
  );
}

/** How far a piece reaches from its centre along a covector. */
export function reachOf({ halves, round }: Piece, normal: readonly number[]): number {
  const parts = applyMatrix(halves, normal);
  return parts
    .slice(round)
    .reduce((sum, part) => sum + Math.abs(part), Math.hypot(...parts.slice(0, round)));
}

function gauge(own: readonly number[], round: number): number {
  return Math.max(Math.hypot(...own.slice(0, round)), ...own.slice(round).map(Math.abs));
}

/** How many periodic images of a piece hold a point. */
export function imageCounter(piece: Piece): (point: readonly number[]) => number {
  const toOwn = inverse(transpose(piece.halves));
  const reach = identity(piece.center.length).map((axis) => reachOf(piece, axis));
  const offset = reach.map(() => 0);
  const count = (point: readonly number[], axis: number): number => {
    if (axis === reach.length) return Number(gauge(applyMatrix(toOwn, offset), piece.round) <= 1);
    const apart = point[axis] - piece.center[axis];
    let sum = 0;
    for (
      let image = Math.ceil(apart - reach[axis]);
      image <= apart + reach[axis] && sum < 2;
      image++
    ) {
      offset[axis] = apart - image;
      sum += count(point, axis + 1);
    }
    return sum;
  };
  return (point) => count(point, 0);
}

/** Points just inside the boundary, and some deeper. */
function samplesOf({ center, halves, round }: Piece): Matrix {
  const random = new Random(1);
  const edges = transpose(halves);
  return vectorOf(1500, Number).map((index) => {
    const own = random
      .direction(center.length)
      .map((value, i) => (i >= round && index % 8 === 1 ? Math.sign(value) : value));
    const depth = (index % 8 ? 1 - 1e-6 : random.uniform()) / gauge(own, round);
    return applyMatrix(edges, own).map((value, i) => center[i] + depth * value);
  });
}

/**
 * The label that each piece replaces: 0, or that of the earlier piece that holds it whole. Undefined
 * if two overlap in part, or one overlaps its own image.
 */
export function hostsOf(pieces: readonly Piece[], checkpoint: () => void): number[] | undefined {
  const counters = pieces.map(imageCounter);
  const hosts = pieces.map(() => 0);
  const near = (a: Piece, b: Piece): boolean =>
    identity(a.center.length).every((axis) => {
      const apart = dot(axis, a.center) - dot(axis, b.center);
      return Math.abs(apart - Math.round(apart)) < reachOf(a, axis) + reachOf(b, axis);
    });
  for (const [later, piece] of pieces.entries()) {
    checkpoint();
    const samples = samplesOf(piece);
    if (samples.some((point) => counters[later](point) > 1)) return undefined;
    for (const [earlier, other] of pieces.slice(0, later).entries()) {
      if (!near(piece, other)) continue;
      const inside = samples.filter(counters[earlier]).length;
      if (inside === samples.length) hosts[later] = other.label;
      else if (inside > 0 || samplesOf(other).some(counters[later])) return undefined;
    }
  }
  return hosts;
}
