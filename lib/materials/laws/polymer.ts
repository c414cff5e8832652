// A thermo-viscoelastic-viscoplastic polymer (as in Gajek, Schneider and Böhlke 2021), by implicit Euler.
// A name that ends in "Rate" is a derivative by the temperature.
import { dot } from '../../math/matrix';
import {
  Flow,
  flowTangent,
  flowVariables,
  mandel,
  readPlasticStrain,
  rootOfThreeHalves,
  writePlasticStrain,
} from './flow';
import type { FlowConstants } from './j2';
import type { Clock, Law, LawPoint } from './law';

export interface PolymerConstants extends FlowConstants {
  /** Young's modulus of each Maxwell branch, and its time. They share the long-term Poisson's ratio. */
  branches: readonly { young: number; time: number }[];
  /** log10 a = −c1 x / (c2 + x), with x the temperature above `referenceTemperature`. */
  shift: { c1: number; c2: number };
  /** Yield stress and hardening, and viscosity, fall as exp(−softening x). */
  softening: { yield: number; viscosity: number };
  referenceTemperature: number;
  expansion: number;
  /** Where the thermal strain is zero. */
  initialTemperature: number;
  hardeningHeat: boolean;
  overstressHeat: boolean;
}

/** After the flow's state: the trace of the strain, then for each branch its viscous trace and deviator. */
const traceEntry = flowVariables.length;
const branchEntry = (branch: number): number => traceEntry + 1 + 7 * branch;
const vector = (): Float64Array => new Float64Array(6);

class Polymer {
  private readonly flow = new Flow();
  /** For each branch: its moduli, and the share of its elastic strain that survives the step. */
  private branches: { bulk: number; shear: number; bulkKept: number; shearKept: number }[] = [];
  private preparedFor = [NaN, NaN];
  /** d ln a / dθ */
  private shiftRate = 0;
  private readonly plastic = vector();
  private readonly deviator = vector();
  private readonly normal = vector();
  private readonly trialRate = vector();
  private readonly flowRate = vector();
  /** The derivative of the branches' dissipation by the deviator. */
  private readonly drag = vector();

  constructor(private readonly constants: PolymerConstants) {}

  /** All points of a cell share the temperature and the duration. */
  private prepare({ temperature, duration }: Clock): void {
    if (temperature === this.preparedFor[0] && duration === this.preparedFor[1]) return;
    this.preparedFor = [temperature, duration];
    const { bulk, shear, shift, softening, ...constants } = this.constants;
    const above = temperature - constants.referenceTemperature;
    // Below the pole of the shift function, nothing relaxes.
    const frozen = shift.c2 + above <= 0 && shift.c1 > 0;
    const pace = frozen
      ? 0
      : duration * 10 ** (shift.c1 && (shift.c1 * above) / (shift.c2 + above));
    this.shiftRate = frozen
      ? 0
      : shift.c1 && (-Math.LN10 * shift.c1 * shift.c2) / (shift.c2 + above) ** 2;
    const longTerm = (9 * bulk * shear) / (3 * bulk + shear);
    this.branches = constants.branches.map(({ young, time }) => ({
      bulk: (bulk * young) / longTerm,
      shear: (shear * young) / longTerm,
      bulkKept: 1 / (1 + (pace * bulk) / (time * longTerm)),
      shearKept: 1 / (1 + (pace * shear) / (time * longTerm)),
    }));
    const weakening = Math.exp(-softening.yield * above);
    Object.assign(this.flow, {
      yieldStress: constants.yieldStress * weakening,
      modulus: constants.modulus * weakening,
      exponent: constants.exponent,
      viscosity: constants.viscosity * Math.exp(-softening.viscosity * above),
      rateExponent: constants.rateExponent,
    });
  }

  /** In the order of native/kernels/polymer.hpp. */
  stepConstants(clock: Clock): number[] {
    this.prepare(clock);
    const { bulk, shear, expansion, softening, ...constants } = this.constants;
    const { yieldStress, modulus, exponent, viscosity, rateExponent } = this.flow;
    return [
      ...[bulk, shear, yieldStress, modulus, exponent, viscosity, rateExponent],
      ...[
        expansion,
        clock.temperature,
        3 * expansion * (clock.temperature - constants.initialTemperature),
      ],
      ...[this.shiftRate, softening.yield, softening.viscosity],
      ...[constants.hardeningHeat, constants.overstressHeat].map(Number),
      ...this.branches.flatMap((own) => [own.bulk, own.shear, own.bulkKept, own.shearKept]),
    ];
  }

  update(point: LawPoint): void {
    this.prepare(point);
    point.energy = point.dissipation = point.heat = point.heatByTemperature = 0;
    const bulk = this.changeVolume(point);
    this.changeShape(point, bulk);
  }

  /** Starts the outputs with the volumetric parts. Returns the bulk modulus of the step. */
  private changeVolume(point: LawPoint): number {
    const { strain, before, state, temperature } = point;
    const { expansion, initialTemperature, bulk: longTerm } = this.constants;
    const trace = (state[traceEntry] = strain[0] + strain[1] + strain[2]);
    const swelling = trace - 3 * expansion * (temperature - initialTemperature);
    let bulk = longTerm,
      instant = longTerm,
      pressure = longTerm * swelling;
    let pressureRate = 0,
      relaxed = 0,
      drag = 0;
    point.energy += (pressure * swelling) / 2;
    for (let branch = 0; branch < this.branches.length; branch++) {
      const { bulk: own, bulkKept: kept } = this.branches[branch];
      const gap = swelling - before[branchEntry(branch)];
      const loss = own * kept * (1 - kept);
      state[branchEntry(branch)] = swelling - kept * gap;
      bulk += own * kept;
      instant += own;
      pressure += own * kept * gap;
      pressureRate += loss * this.shiftRate * gap;
      relaxed += own * (1 - kept) * gap;
      drag += 2 * loss * gap;
      point.energy += (own * (kept * gap) ** 2) / 2;
      point.dissipation += loss * gap * gap;
      point.heatByTemperature += loss * this.shiftRate * (1 - 2 * kept) * gap * gap;
    }
    const compression = instant * (trace - before[traceEntry]) - relaxed;
    const compressionRate = pressureRate + 3 * expansion * (instant - bulk);
    point.heat -= 3 * expansion * temperature * compression;
    point.heatByTemperature -= 3 * expansion * (drag + compression + temperature * compressionRate);
    for (let i = 0; i < 6; i++) {
      point.stress[i] = i < 3 ? pressure : 0;
      point.stressByTemperature[i] = i < 3 ? pressureRate - 3 * expansion * bulk : 0;
      point.heatByStrain[i] = i < 3 ? drag - 3 * expansion * temperature * bulk : 0;
    }
    return bulk;
  }

  private changeShape(point: LawPoint, bulk: number): void {
    const { strain, before, state, temperature } = point;
    const { flow, plastic, deviator, normal, trialRate, flowRate, drag, constants } = this;
    const { softening, rateExponent, exponent } = constants;
    readPlasticStrain(before, plastic);
    for (let i = 0; i < 6; i++) {
      deviator[i] = strain[i] * mandel[i] - (i < 3 ? state[traceEntry] / 3 : 0) - plastic[i];
      normal[i] = 2 * constants.shear * deviator[i];
      trialRate[i] = 0;
    }
    let shear = constants.shear,
      shearRate = 0;
    for (let branch = 0; branch < this.branches.length; branch++) {
      const { shear: own, shearKept: kept } = this.branches[branch];
      const rate = own * kept * (1 - kept) * this.shiftRate;
      shear += own * kept;
      shearRate += rate;
      for (let i = 0, at = branchEntry(branch) + 1; i < 6; i++) {
        normal[i] += 2 * own * kept * (deviator[i] - before[at + i]);
        trialRate[i] += 2 * rate * (deviator[i] - before[at + i]);
      }
    }
    const length = Math.sqrt(dot(normal, normal));
    flow.solve(rootOfThreeHalves * length, 3 * shear, before[0], point.duration);
    const { increment, overstress, slope, yieldStress } = flow;
    const total = (state[0] = before[0] + increment);
    const hardening = flow.power;
    const overstressRate =
      -overstress * (softening.yield + (softening.viscosity - softening.yield) / rateExponent);
    const along = increment && dot(normal, trialRate) / length;
    const incrementRate =
      increment &&
      (rootOfThreeHalves * along -
        3 * shearRate * increment +
        softening.yield * (yieldStress + hardening) -
        overstressRate) /
        slope;
    const turning = increment && (rootOfThreeHalves * increment) / length;
    for (let i = 0; i < 6; i++) {
      const flowed = turning * normal[i];
      point.stress[i] += (normal[i] - 2 * shear * flowed) * mandel[i];
      normal[i] = increment && normal[i] / length;
      flowRate[i] =
        rootOfThreeHalves * incrementRate * normal[i] +
        turning * (trialRate[i] - along * normal[i]);
      point.stressByTemperature[i] +=
        (trialRate[i] - 2 * shearRate * flowed - 2 * shear * flowRate[i]) * mandel[i];
      plastic[i] += flowed;
      deviator[i] -= flowed;
    }
    writePlasticStrain(plastic, state);
    this.relaxShape(point);

    const excess = constants.overstressHeat ? overstress : 0;
    const cooling = constants.hardeningHeat ? softening.yield * hardening : 0;
    const heatByIncrement =
      increment &&
      yieldStress +
        excess * (1 + 1 / rateExponent) -
        cooling * temperature * (1 + (exponent * increment) / total);
    point.energy += (hardening * total) / (1 + exponent);
    point.dissipation += (yieldStress + excess) * increment;
    point.heat += point.dissipation - cooling * temperature * increment;
    point.heatByTemperature +=
      heatByIncrement * incrementRate -
      dot(drag, flowRate) +
      increment *
        ((excess && overstressRate) -
          softening.yield * yieldStress -
          cooling * (1 - softening.yield * temperature));
    const lost = 2 * shear * turning,
      yielding = increment && (3 * shear) / slope - lost;
    const onNormal =
      (2 * shear * rootOfThreeHalves * heatByIncrement) / slope - yielding * dot(drag, normal);
    for (let i = 0; i < 6; i++)
      point.heatByStrain[i] += ((1 - lost) * drag[i] + onNormal * normal[i]) * mandel[i];
    if (point.wanted === 'secant') flowTangent(point.tangent, bulk, shear, 0, normal);
    else if (point.wanted === 'tangent')
      flowTangent(point.tangent, bulk, shear * (1 - lost), 2 * shear * yielding, normal);
  }

  /** The branches' deviators, once the plastic strain is known. */
  private relaxShape(point: LawPoint): void {
    const { deviator, drag } = this;
    drag.fill(0);
    point.energy += this.constants.shear * dot(deviator, deviator);
    for (let branch = 0; branch < this.branches.length; branch++) {
      const { shear, shearKept: kept } = this.branches[branch];
      const loss = 2 * shear * kept * (1 - kept);
      let squares = 0;
      for (let i = 0, at = branchEntry(branch) + 1; i < 6; i++) {
        const gap = deviator[i] - point.before[at + i];
        point.state[at + i] = deviator[i] - kept * gap;
        drag[i] += 2 * loss * gap;
        squares += gap * gap;
      }
      point.energy += shear * kept * kept * squares;
      point.dissipation += loss * squares;
      point.heatByTemperature += loss * this.shiftRate * (1 - 2 * kept) * squares;
    }
  }
}

export function polymerLaw(constants: PolymerConstants): Law {
  const polymer = new Polymer(constants);
  return {
    finite: false,
    variables: flowVariables,
    initialState: new Array<number>(branchEntry(constants.branches.length)).fill(0),
    kernel: {
      name: 'polymer',
      constants: [],
      stepConstants: (clock) => polymer.stepConstants(clock),
    },
    update: (point) => polymer.update(point),
  };
}
