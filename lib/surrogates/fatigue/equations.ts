// The equations of one reduced cell, on flat arrays, since a part solves them at every Gauss point.
// Here the mean stress comes last in z, so that the end of a Cholesky factor is that of the compliance.

export const packedSize = (size: number): number => (size * (size + 1)) / 2;

export class ReducedEquations {
  /** The weight of each matrix: 1 for H₀, then d. */
  readonly weights: Float64Array;
  /** Entry i of Hₐ z, at i count + a. */
  readonly images: Float64Array;
  /** Matrices are added, with zeros, up to a multiple of four. */
  readonly count: number;
  /** Entry (i, j) of Hₐ, at (i size + j) count + a. */
  private readonly entries: Float64Array;
  /** By rows, with the reciprocals of its diagonal. */
  private readonly lower: Float64Array;

  /** `compliances` are lower triangles by rows, with the mean stress first. */
  constructor(
    readonly size: number,
    compliances: readonly (readonly number[])[],
  ) {
    const count = (this.count = 4 * Math.ceil(compliances.length / 4));
    this.entries = new Float64Array(size * size * count).map((_, at) => {
      const entry = Math.floor(at / count);
      const [i, j] = [Math.floor(entry / size), entry].map((index) => (index + 6) % size);
      return compliances[at % count]?.[packedSize(Math.max(i, j)) + Math.min(i, j)] ?? 0;
    });
    this.weights = new Float64Array(count).fill(1, 0, 1);
    this.images = new Float64Array(size * count);
    this.lower = new Float64Array(size * size);
  }

  /** Sets `images`. */
  multiply(z: Float64Array): void {
    const { size, count, entries, images } = this;
    for (let i = 0; i < size; i++) {
      for (let a = 0; a < count; a += 4) {
        let first = 0,
          second = 0,
          third = 0,
          fourth = 0;
        for (let j = 0, at = i * size * count + a; j < size; j++, at += count) {
          const value = z[j];
          first += entries[at] * value;
          second += entries[at + 1] * value;
          third += entries[at + 2] * value;
          fourth += entries[at + 3] * value;
        }
        images[i * count + a] = first;
        images[i * count + a + 1] = second;
        images[i * count + a + 2] = third;
        images[i * count + a + 3] = fourth;
      }
    }
  }

  /** dₐ += step · (Hₐ z) · vector. */
  grow(step: number, vector: Float64Array): void {
    const { size, count, images, weights } = this;
    for (let a = 1; a < count; a++) {
      let sum = 0;
      for (let i = 0; i < size; i++) sum += images[i * count + a] * vector[i];
      weights[a] += step * sum;
    }
  }

  /** residual ← (0, strain) − H(d) z. Returns its length. */
  residual(strain: Float64Array, residual: Float64Array): number {
    const { size, count, images, weights } = this;
    let squares = 0;
    for (let i = 0; i < size; i++) {
      let sum = i < size - 6 ? 0 : strain[i - size + 6];
      for (let a = 0; a < count; a++) sum -= weights[a] * images[i * count + a];
      residual[i] = sum;
      squares += sum * sum;
    }
    return Math.sqrt(squares);
  }

  /** Factors H(d) + step Σ (Hₐ z)(Hₐ z)ᵀ, if that is positive definite. */
  factor(step: number): boolean {
    const { size, count, entries, images, weights, lower } = this;
    for (let i = 0; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let even = 0,
          odd = 0;
        for (let a = 0, at = (i * size + j) * count; a < count; a += 2) {
          even += weights[a] * entries[at + a];
          odd += weights[a + 1] * entries[at + a + 1];
        }
        let sum = even + odd;
        if (step > 0) {
          const row = i * count,
            column = j * count;
          even = 0;
          odd = images[row + 1] * images[column + 1];
          for (let a = 2; a < count; a += 2) {
            even += images[row + a] * images[column + a];
            odd += images[row + a + 1] * images[column + a + 1];
          }
          sum += step * (even + odd);
        }
        const least = 1e-14 * sum;
        for (let k = 0; k < j; k++) sum -= lower[i * size + k] * lower[j * size + k];
        if (j === i && !(sum > least && sum > 0 && sum < Infinity)) return false;
        lower[i * size + j] = j === i ? 1 / Math.sqrt(sum) : sum * lower[j * size + j];
      }
    }
    return true;
  }

  /** In place. The entries before `first` count as zero, and are not solved for. */
  solve(vector: Float64Array, first = 0): void {
    const { size, lower } = this;
    for (let i = first; i < size; i++) {
      let sum = vector[i];
      for (let k = first; k < i; k++) sum -= lower[i * size + k] * vector[k];
      vector[i] = sum * lower[i * size + i];
    }
    for (let i = size - 1; i >= first; i--) {
      const value = (vector[i] *= lower[i * size + i]);
      for (let k = first; k < i; k++) vector[k] -= lower[i * size + k] * value;
    }
  }
}
