import { applyMatrix, type Matrix, multiply, transpose, unitOf } from '../../math/matrix';
import type { Random } from '../../math/random';
import { cross, rotationMatrix } from '../../math/rotation';

/** All are equally likely; in 2D, all about z. */
export function randomRotation(random: Random, dimension: number): Matrix {
  return rotationMatrix(
    dimension === 2 ? { angle: 360 * random.uniform() } : { quaternion: random.direction(4) },
  );
}

/** A rotation that takes z to this unit vector. */
export function rotationOnto(direction: readonly number[]): Matrix {
  const side = cross(Math.abs(direction[2]) < 0.9 ? [0, 0, 1] : [0, 1, 0], direction);
  const first = unitOf(side);
  return transpose([first, cross(direction, first), [...direction]]);
}

/** Takes `own` near `axis`, with any spin about it. The tilt is normal in both directions across the axis. */
export function fibreRotation(
  random: Random,
  own: readonly number[],
  axis: readonly number[],
  degrees: number,
): Matrix {
  const tilt = ((degrees * Math.PI) / 180) * Math.sqrt(-Math.log(random.uniform()));
  const across = random.direction(2).map((cosine) => cosine * Math.sin(tilt));
  const tilted = applyMatrix(rotationOnto(axis), [...across, Math.cos(tilt)]);
  return [rotationOnto(tilted), randomRotation(random, 2), transpose(rotationOnto(own))].reduce(
    multiply,
  );
}
