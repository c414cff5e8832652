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
    // Slopes are infinite at zero, but each term is convex in ln Δp: Newton falls monotonically.
    for (let round = 0; round < 500; round++) {
      const size = (this.increment = logSize > -600 ? Math.exp(logSize) : 0);
      this.power = this.powerAt(plastic + size);
      this.overstress =
        size && viscosity && yieldStress * Math.exp((logSize - logUnit) / rateExponent);
      if (size === 0) return;
      this.slope =
        stiffness +
        linear +
        (exponent * this.power) / (plastic + size) +
        this.overstress / (rateExponent * size);
      const residual = room - (stiffness + linear) * size - this.power - this.overstress;
      const next = logSize + residual / (this.slope * size);
      if (!(residual < -1e-14 * trial && next < logSize && logSize > -460)) return;
      logSize = next;
    }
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
  for (let i = 0; i < 6; i++) {
    const row = along * normal[i] * mandel[i];
    for (let j = 0; j < 6; j++)
      tangent[6 * i + j] =
        (i < 3 && j < 3 ? bulk - (2 * shear) / 3 : 0) - row * normal[j] * mandel[j];
    tangent[7 * i] += i < 3 ? 2 * shear : shear;
  }
}
