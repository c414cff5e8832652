// Lowers the energy of one load case by solving for two cores at a time, back and forth along the train.
import { block, place, reshape, zeros } from '../../backends/dense/tensor';
import type { Dense, Tensor } from '../../backends/dense/types';
import { addScaled } from '../../math/matrix';
import { splitBySvd } from '../../trains/split';
import {
  energyBetween,
  extendLeft,
  extendRight,
  firstLeft,
  type Left,
  type Right,
  type Solution,
} from './environments';
import type { Multilevel } from './multilevel';
import { type LocalSettings, PairProblem } from './pair-problem';
import type { Arena } from './pair-terms';

/**
 * Ranks kept beyond the threshold. Beside a stiff phase a useful direction starts out tiny, and needs
 * a few sweeps to grow.
 */
const spare = 3;

export interface SweepSettings extends LocalSettings {
  /** A bond drops singular values whose squares sum to no more. */
  threshold: number;
  maxRank: number;
}

export interface Sweep {
  energy: number;
  /** By how much the energy fell. */
  gain: number;
  /** What the local solves gained, before truncation took some of it back. */
  localGain: number;
  /** Whether `maxRank` cut a bond short. */
  capped: boolean;
}

export class Sweeper implements Solution {
  readonly cores: Tensor[];
  /** Those of the bonds before the pair at hand, and of the bonds after it. */
  private readonly lefts: Left[];
  private readonly rights: Right[] = [];
  energy = 0;

  constructor(
    private readonly dense: Dense,
    private readonly frame: Multilevel,
    readonly strain: readonly number[],
    private readonly arena: Arena,
  ) {
    this.cores = frame.zeroCores();
    this.lefts = [firstLeft(frame, this, this)];
  }

  /** Takes the forms of the voxels of each phase, and gives the energy with them. */
  begin(elements: Right): number {
    this.rights.splice(0, Infinity, elements);
    for (let k = this.cores.length - 1; k >= 2; k--) this.rights.unshift(this.rightOf(k));
    return this.measure();
  }

  /** About what the next sweep holds: a form for each state at each bond, with room for ranks to grow. */
  bytesToSweep(maxRank: number): number {
    const { corners, components, geometry } = this.frame;
    return this.cores.reduce((sum, { shape: [rank] }, position) => {
      const size = corners * (Math.min(maxRank, 1.5 * rank) + components);
      return sum + 4 * geometry.next[position].length * size * size;
    }, 0);
  }

  /** From the coarse end to the fine one, and back. */
  sweep(settings: SweepSettings): Sweep {
    const { dense, frame, cores, lefts, rights } = this;
    const sweep = { energy: 0, gain: 0, localGain: 0, capped: false };
    const last = cores.length - 2;
    for (let k = 0; k < last; k++) {
      this.improve(k, 'left', settings, sweep);
      lefts.push(extendLeft(dense, frame, k, lefts[k], cores[k], cores[k]));
      rights.shift();
    }
    for (let k = last; k > 0; k--) {
      this.improve(k, 'right', settings, sweep);
      rights.unshift(this.rightOf(k + 1));
      lefts.pop();
    }
    this.improve(0, 'right', settings, sweep);
    const before = this.energy;
    return { ...sweep, energy: this.measure(), gain: before - this.energy };
  }

  private measure(): number {
    const whole = extendRight(this.dense, this.frame, 0, this.rightOf(1), this.cores[0]);
    return (this.energy = energyBetween(this.dense, this.lefts[0], whole));
  }

  private rightOf(position: number): Right {
    return extendRight(this.dense, this.frame, position, this.rights[0], this.cores[position]);
  }

  private improve(
    k: number,
    orthonormal: 'left' | 'right',
    settings: SweepSettings,
    sweep: Sweep,
  ): void {
    const { dense, frame, cores, lefts, rights } = this;
    const problem = new PairProblem(dense, frame, k, cores, lefts[k], rights[0], this.arena);
    const { change, gain } = problem.solve(settings);
    const [rows, bond] = [2 * cores[k].shape[0], cores[k + 1].shape[0]];
    const first = reshape(cores[k], rows, -1);
    const merged = dense.multiply(block(first, rows, bond), reshape(cores[k + 1], bond, -1));
    addScaled(merged.data, 1, change.data);
    const cut = { tail: Math.sqrt(settings.threshold), maxRank: settings.maxRank, spare };
    const { left, right, capped } = splitBySvd(dense, merged, orthonormal, cut);
    const rank = left.shape[1];
    const core = zeros([rows, rank + frame.components]);
    place(core, left, 0, 0);
    place(core, block(first, rows, frame.components, 0, bond), 0, rank);
    cores[k] = reshape(core, rows / 2, 2, -1);
    cores[k + 1] = reshape(right, rank, 2, -1);
    sweep.localGain += gain;
    sweep.capped ||= capped;
  }
}
