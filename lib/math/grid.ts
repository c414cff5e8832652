/** The sides of a grid along x, y and z. A 2D grid has one layer. */
export type Grid = readonly [number, number, number];

/** One small unsigned integer a voxel, x fastest. */
export type PhaseArray = Uint8Array | Uint16Array | Uint32Array;

export type NumberArray =
  PhaseArray | Int8Array | Int16Array | Int32Array | Float32Array | Float64Array;

/** A typed array holds no more, and the kernels index rows with 32-bit integers. */
export const maxVoxels = 2 ** 32 - 1;
export const maxSide = 2 ** 24;

export function toGrid(sides: readonly number[]): Grid {
  return [sides[0], sides[1] ?? 1, sides[2] ?? 1];
}

export function phaseArray(phaseCount: number, voxels: number): PhaseArray {
  if (phaseCount <= 2 ** 8) return new Uint8Array(voxels);
  return phaseCount <= 2 ** 16 ? new Uint16Array(voxels) : new Uint32Array(voxels);
}

/** `index` wrapped into 0 … period − 1. */
export function wrap(index: number, period: number): number {
  return ((index % period) + period) % period;
}

/** Whether it has no prime factor above 7, which makes its transforms quick. */
export function hasSmallFactors(side: number): boolean {
  const factor = [2, 3, 5, 7].find((prime) => side % prime === 0);
  return factor ? hasSmallFactors(side / factor) : side === 1;
}
