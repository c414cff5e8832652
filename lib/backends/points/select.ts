import { VoxhomError } from '../../errors';
import { loadAddon } from '../cpu/addon';
import type { BackendName } from '../types';
import { tsPoints } from './ts';
import { type PointPlan, type Points, type Stored, sumIndex } from './types';

type Arrays = [
  state: Stored,
  cache: Stored,
  u: Float64Array,
  mean: Float64Array,
  force: Float64Array,
  sums: Float64Array,
];

export interface NativePoints {
  close(): void;
  respond(
    ...call: [
      ...Arrays,
      duration: number,
      commit: boolean,
      logCycles: number,
      stepConstants: Float64Array,
      smoothed?: Float64Array,
      means?: Float64Array,
    ]
  ): void;
  vary(
    ...call: [
      ...Arrays,
      direction: Float64Array,
      mean: Float64Array,
      frozen: boolean,
      precise: boolean,
    ]
  ): void;
}

export function openPoints(backend: BackendName, plan: PointPlan, threads: number): Points {
  if (backend === 'ts') return tsPoints(plan);
  const addon = loadAddon();
  if ('reason' in addon) throw new VoxhomError('BACKEND_UNAVAILABLE', addon.reason);
  const native = new addon.Points(
    plan,
    Math.max(1, Math.min(threads, (plan.bandStarts.length - 1) >> 2)),
    process.env.VOXHOM_INSTRUCTION_SET ?? addon.instructionSets[0],
  );
  return {
    [Symbol.dispose]: () => native.close(),
    respond({ state, cache, u, mean }, force, evaluation) {
      const { duration, commit = false, logCycles, stepConstants, smoothed, means } = evaluation;
      const sums = new Float64Array(sumIndex.count);
      native.respond(
        state,
        cache,
        u,
        mean,
        force,
        sums,
        duration,
        commit,
        logCycles,
        stepConstants,
        smoothed,
        means,
      );
      return sums;
    },
    vary({ state, cache, u, mean }, force, variation) {
      const { direction, frozen = false, precise = false } = variation;
      const sums = new Float64Array(sumIndex.count);
      native.vary(state, cache, u, mean, force, sums, direction, variation.mean, frozen, precise);
      return sums;
    },
  };
}
