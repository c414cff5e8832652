// The loss of stiffness in the worst direction (Magino et al. 2021).
import { diagonalOf, type Matrix, vectorOf } from '../math/matrix';
import { dimensionOf, voigtIndex, voigtPairs } from '../math/voigt';

/** The six entries of p · C · p in Voigt order, each by the six products of two entries of p. */
function acousticForms(stiffness: Matrix): Float64Array {
  const dimension = dimensionOf(stiffness);
  const forms = new Float64Array(36);
  voigtPairs[3].forEach(([i, k], entry) => {
    for (let j = 0; j < dimension; j++) {
      for (let l = 0; l < dimension; l++)
        forms[6 * entry + voigtIndex(3, j, l)] +=
          Math.max(i, k) < dimension
            ? stiffness[voigtIndex(dimension, i, j)][voigtIndex(dimension, k, l)]
            : Number(i === k && j === l);
    }
  });
  return forms;
}

const entries = new Float64Array(6);

/** det(p · C · p) */
function acousticDeterminant(forms: Float64Array, x: number, y: number, z: number): number {
  for (let i = 0, at = 0; i < 6; i++, at += 6)
    entries[i] =
      x * (x * forms[at] + y * forms[at + 5] + z * forms[at + 4]) +
      y * (y * forms[at + 1] + z * forms[at + 3]) +
      z * z * forms[at + 2];
  const xx = entries[0],
    yy = entries[1],
    zz = entries[2],
    yz = entries[3],
    xz = entries[4],
    xy = entries[5];
  return xx * yy * zz + 2 * yz * xz * xy - xx * yz * yz - yy * xz * xz - zz * xy * xy;
}

/** The largest 1 − det(p · C · p) / det(p · C0 · p) over unit p: from a grid of directions, then polished. */
export function stiffnessLoss(stiffness: Matrix, initial: Matrix): number {
  const dimension = dimensionOf(initial);
  const size = Math.max(...diagonalOf(initial));
  const [now, virgin] = [stiffness, initial].map(acousticForms);
  const least = 1e-12 * size ** dimension;
  const loss = (azimuth: number, elevation: number): number => {
    const across = Math.cos(elevation),
      x = across * Math.cos(azimuth),
      y = across * Math.sin(azimuth),
      z = Math.sin(elevation);
    const before = acousticDeterminant(virgin, x, y, z);
    // A direction that never carried anything loses nothing.
    return before > least ? 1 - acousticDeterminant(now, x, y, z) / before : 0;
  };
  const spacing = Math.PI / 18;
  const grid = vectorOf(dimension === 3 ? 36 * 10 : 18, (i) =>
    loss((i % 36) * spacing, Math.floor(i / 36) * spacing),
  );
  const polished = vectorOf(4, () => {
    let value = Math.max(...grid);
    const start = grid.indexOf(value);
    grid[start] = -Infinity;
    let [azimuth, elevation] = [(start % 36) * spacing, Math.floor(start / 36) * spacing];
    for (let step = spacing / 2; step > 1e-5;) {
      const before = value;
      for (let move = 0; move < 4 && value === before; move += dimension === 3 ? 1 : 2) {
        const change = move < 2 ? step : -step;
        const round = move % 2 ? azimuth : azimuth + change,
          up = move % 2 ? elevation + change : elevation;
        const found = loss(round, up);
        if (found > value + 1e-14) [azimuth, elevation, value] = [round, up, found];
      }
      if (!(value > before)) step /= 2;
    }
    return value;
  });
  return Math.max(...polished);
}
