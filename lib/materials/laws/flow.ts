// The radial return that metals and polymers share. Deviators here are Mandel vectors.

/** From a Mandel stress to a Voigt one, and from a Voigt strain to a Mandel one. */
export const mandel = Float64Array.of(1, 1, 1, Math.SQRT1_2, Math.SQRT1_2, Math.SQRT1_2);
export const rootOfThreeHalves = Math.sqrt(1.5);

/** The state that flow keeps: p, and the plastic strain without its zz, which the trace fixes. */
export const flowVariables = [
  'equivalentPlasticStrain',
  ...['Xx', 'Yy', 'Yz', 'Xz', 'Xy'].map((name) => `plasticStrain${name}`),
];

export function readPlasticStrain(state: Float64Array, plastic: Float64Array): void {
  plastic[0] = state[1];
  plastic[1] = state[2];
  plastic[2] = -state[1] - state[2];
  for (let i = 3; i < 6; i++) plastic[i] = Math.SQRT2 * state[i];
}

export function writePlasticStrain(plastic: Float64Array, state: Float64Array): void {
  state[1] = plastic[0];
  state[2] = plastic[1];
  for (let i = 3; i < 6; i++) state[i] = Math.SQRT1_2 * plastic[i];
}

/**
 * Solves q − stiffness Δp = σY + linear p + modulus p^exponent + s at the new p, with the overstress
 * s = σY (viscosity Δp / (σY Δt))^(1 / rateExponent).
 */
export class Flow {
  yieldStress = 0;
  linear = 0;
  modulus = 0;
  exponent = 1;
  viscosity = 0;
  rateExponent = 1;

  increment = 0;
  /** The power-law hardening and the overstress, at the new p. */
  power = 0;
  overstress = 0;
  /** dq / dΔp */
  slope = 0;

  solve(trial: number, stiffness: number, plastic: number, duration: number): void {
    const { yieldStress, linear, viscosity, exponent, rateExponent } = this;
    const room = trial - yieldStress - linear * plastic;
    const excess = room - (this.power = this.powerAt(plastic));
    this.increment = this.overstress = 0;
    this.slope = stiffness + linear;
    if (!(excess > 0) || (viscosity > 0 && duration === 0)) return;
    this.increment = excess / this.slope;
    if (this.modulus === 0 && viscosity === 0) return;
    const logUnit = Math.log((yieldStress * duration) / viscosity);
    let logSize = Math.log(this.increment);
    if (viscosity > 0)
      logSize = Math.min(logSize, logUnit + rateExponent * Math.log(excess / yieldStress));
    const inverse = 1 / rateExponent,
      steepest = Math.max(1, exponent, inverse);
    // Slopes are infinite at zero, but each term is convex in ln Δp: Newton falls to the root from above.
    // Halley's step may pass it, so the residual can have either sign.
    for (let round = 0; round < 500; round++) {
      const size = logSize > -600 ? Math.exp(logSize) : 0;
      const power = this.powerAt(plastic + size),
        overstress = size && viscosity && yieldStress * Math.exp((logSize - logUnit) * inverse);
      this.settle(size, power, overstress, stiffness, plastic);
      const elastic = (stiffness + linear) * size,
        residual = room - elastic - power - overstress;
      if (!(Math.abs(residual) > 1e-14 * trial && logSize > -460)) return;
      // Near the root, Halley's step. `bend` is the second derivative of the power law over its first.
      const share = size / (plastic + size),
        hardening = exponent * power * share,
        bend = 1 + (exponent - 1) * share;
      const first = this.slope * size,
        second = elastic + hardening * bend + overstress * inverse * inverse;
      const newton = residual / first,
        correction = (newton * second) / (2 * first);
      const step = correction > -0.25 ? newton / (1 + correction) : newton;
      if (Math.abs(newton) * steepest < 1e-5) {
        // The cube of so short a step is rounding, and a series is cheaper than one more round.
        this.settle(
          size * (1 + step * (1 + step / 2)),
          power + hardening * step * (1 + (bend * step) / 2),
          overstress * (1 + inverse * step * (1 + (inverse * step) / 2)),
          stiffness,
          plastic,
        );
        return;
      }
      logSize += step;
    }
  }

  private settle(
    size: number,
    power: number,
    overstress: number,
    stiffness: number,
    plastic: number,
  ): void {
    this.increment = size;
    this.power = power;
    this.overstress = overstress;
    if (size > 0)
      this.slope =
        stiffness +
        this.linear +
        (this.exponent * power) / (plastic + size) +
        overstress / (this.rateExponent * size);
  }

  /** The operator ** is slower. */
  private powerAt(plastic: number): number {
    return this.modulus && this.modulus * Math.exp(this.exponent * Math.log(plastic));
  }
}

/** tangent ← bulk 1⊗1 + 2 shear P_dev − along normal⊗normal, in Voigt form. */
export function flowTangent(
  tangent: Float64Array,
  bulk: number,
  shear: number,
  along: number,
  normal: Float64Array,
): void {
  const x = normal[0],
    y = normal[1],
    z = normal[2];
  const yz = Math.SQRT1_2 * normal[3],
    xz = Math.SQRT1_2 * normal[4],
    xy = Math.SQRT1_2 * normal[5];
  for (let i = 0, at = 0; i < 6; i++, at += 6) {
    const row = along * normal[i] * mandel[i],
      lame = i < 3 ? bulk - (2 * shear) / 3 : 0;
    tangent[at] = lame - row * x;
    tangent[at + 1] = lame - row * y;
    tangent[at + 2] = lame - row * z;
    tangent[at + 3] = -row * yz;
    tangent[at + 4] = -row * xz;
    tangent[at + 5] = -row * xy;
    tangent[at + i] += i < 3 ? 2 * shear : shear;
  }
}
