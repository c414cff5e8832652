// Any law, in other axes.
import { type Matrix, matrixOf } from '../../math/matrix';
import { stressRotation } from '../../math/voigt';
import { type Law, type LawPoint, pointOf } from './law';

/** Gives `inner` the step of `point`, and its own part of the state, which starts at `offset`. */
export function handOn(point: LawPoint, inner: LawPoint, offset: number): void {
  const { before } = inner;
  inner.temperature = point.temperature;
  inner.duration = point.duration;
  inner.logCycles = point.logCycles;
  inner.wanted = point.wanted;
  before.set(point.before.subarray(offset, offset + before.length));
}

/** With T the turn of a stress, the law sees the strain Tᵀ ε. */
export function turnedLaw(law: Law, rotation: Matrix): Law {
  const rows = law.finite
    ? matrixOf(
        9,
        9,
        (i, j) => rotation[Math.floor(i / 3)][Math.floor(j / 3)] * rotation[i % 3][j % 3],
      )
    : stressRotation(rotation);
  const [size, turn] = [rows.length, Float64Array.from(rows.flat())];
  const inner = pointOf(law);
  const half = new Float64Array(size * size);
  const apply = (from: Float64Array, to: Float64Array, at = 0, place = 0, stride = 1): void => {
    for (let i = 0; i < size; i++) {
      let sum = 0;
      for (let k = 0; k < size; k++) sum += turn[size * i + k] * from[at + k];
      to[place + stride * i] = sum;
    }
  };
  return {
    ...law,
    kernel: undefined,
    update(point) {
      handOn(point, inner, 0);
      inner.strain.fill(0);
      for (let i = 0; i < size; i++)
        for (let k = 0; k < size; k++) inner.strain[k] += turn[size * i + k] * point.strain[i];
      law.update(inner);
      point.state.set(inner.state);
      point.energy = inner.energy;
      point.dissipation = inner.dissipation;
      point.heat = inner.heat;
      point.heatByTemperature = inner.heatByTemperature;
      apply(inner.stress, point.stress);
      if (point.wanted === 'stress') return;
      apply(inner.stressByTemperature, point.stressByTemperature);
      apply(inner.heatByStrain, point.heatByStrain);
      for (let i = 0; i < size; i++) apply(inner.tangent, half, size * i, i, size);
      for (let i = 0; i < size; i++) apply(half, point.tangent, size * i, i, size);
    },
  };
}
