// Trained models beside their cells. The cases at 64³ are long; each can be run alone by its name.
import { type LoadingJob, type LoadingResult, runSync, type TrainingJob } from '../../../lib';
import { modelMaker } from '../../../lib/analyses/loading/laws';
import { type Law, pointOf } from '../../../lib/materials/laws/law';
import { median, vectorOf } from '../../../lib/math/matrix';
import { atLeast, atMost, type Check, reported, type Row } from '../../validate/check';
import { glass, pbt, polyamide } from '../../validate/nonlinear-materials';
import { cooksMembrane, discCell, discRange, withModel } from '../../validate/parts';

const lawOfModel = (model: string): Law =>
  modelMaker(
    { isothermal: false },
    { locate: String, loadModule: String, warn: console.warn },
  )({ model });

/** The fibres stay about four voxels thick at 64³, and two at 16³. */
function fibres(side: number, fraction: number): TrainingJob['cell'] {
  const diameter = Math.sqrt(side) / 2;
  return {
    grid: [side, side, side],
    voxelSize: 1,
    generate: {
      type: 'fibres',
      length: 0.6 * side,
      diameter,
      fraction,
      orientationTensor: [0.8, 0.1, 0.1],
      seed: 1,
    },
  };
}

/** The median time of one update with its tangents, along the strains of `steps`, once it is compiled. */
function stepSeconds(law: Law, steps: LoadingResult['steps'], clock: object): number {
  const rounds = vectorOf(100, () => {
    const point = Object.assign(pointOf(law), clock);
    const started = performance.now();
    for (const { strain, temperature } of steps) {
      point.strain.set(Object.values(strain).map((value, i) => (i < 3 ? value : 2 * value)));
      point.temperature = temperature;
      law.update(point);
      point.before.set(point.state);
    }
    return (performance.now() - started) / 1000 / steps.length;
  });
  return median(rounds);
}

const follow = (job: Omit<LoadingJob, 'analysis'>): LoadingResult =>
  runSync({ analysis: 'loading', ...job });

function membraneRows(): Row[] {
  const cell = discCell(31);
  return withModel(
    { ...cell, method: 'hdmr', range: discRange, samples: 200, components: 4, tests: [] },
    (model) => {
      const live = runSync(cooksMembrane(4, cell));
      // A run takes milliseconds, so Node's compiling decides the ratio until about the fortieth.
      const runs = Array.from({ length: 75 }, () => runSync(cooksMembrane(4, { model })));
      const timesFaster = (from: number, to: number): number =>
        live.solver.seconds / median(runs.slice(from, to).map(({ solver }) => solver.seconds));
      const [ours, expected] = [runs[0], live].map(
        ({ steps }) => steps[0].probes.tip.displacement.y,
      );
      return [
        atMost('error of the tip', Math.abs(ours / expected - 1), 0.01),
        reported('seconds of FE-FFT', live.solver.seconds),
        reported('times faster, the first run', timesFaster(0, 1)),
        atLeast('times faster, runs 1 to 15', timesFaster(0, 15), 100),
        reported('times faster, runs 61 to 75', timesFaster(60, 75)),
      ];
    },
  );
}

function networkRows(side: number, samples: number, epochs: number): Row[] {
  const job = {
    method: 'material-network',
    cell: fibres(side, 0.16),
    materials: { 0: polyamide, 1: glass },
    solver: { discretization: 'staggered', tolerance: 1e-4 },
    depth: 8,
    samples,
    epochs,
  } as const;
  return withModel(job, (model, { errors, sizes }) => {
    const load = [{ steps: 40, duration: 8, strain: { xx: 0.04 } }];
    const { steps } = follow({ materials: { 0: { model } }, adiabatic: true, load });
    return [
      ...['stress', 'temperature', 'dissipation'].map((name) =>
        atMost(`error in ${name}`, errors[name], 0.05),
      ),
      reported('leaves', sizes.leaves),
      atMost(
        'milliseconds a step',
        1000 * stepSeconds(lawOfModel(model), steps, { duration: 0.2 }),
        1,
      ),
    ];
  });
}

function fatigueRows(side: number): Row[] {
  const cell = {
    cell: fibres(side, 0.178),
    materials: { 0: pbt, 1: { young: 72000, poisson: 0.22 } },
    solver: { discretization: 'staggered', tolerance: 1e-5 },
  } as const;
  const load = [{ steps: 10, logCycles: 6, stress: { xx: 100 } }];
  return withModel(
    { ...cell, method: 'reduced-fatigue', stress: 100, tests: [load] },
    (model, { errors, tests }) => {
      const runs = Array.from({ length: 15 }, () => follow({ materials: { 0: { model } }, load }));
      const seconds = stepSeconds(lawOfModel(model), runs[0].steps, { logCycles: 0.6 });
      const path = median(runs.map(({ solver }) => solver.seconds));
      // The cell also solves the first cycle.
      const full = tests[0].seconds.cell / 11;
      return [
        atMost('error of the strain', errors.strain, 1e-3),
        reported('milliseconds a step', 1000 * seconds),
        reported('milliseconds a step of the cell', 1000 * full),
        (side < 64 ? reported : atLeast)('times faster, a step', full / seconds, 1000),
        reported('times faster, a whole loading job', tests[0].seconds.cell / path),
      ];
    },
  );
}

const topic = 'surrogates';

export const checks: Check[] = [
  { topic, name: "HDMR on Cook's membrane", run: membraneRows },
  { topic, name: 'small network, 16³', run: () => networkRows(16, 120, 400) },
  { topic, name: 'large network, 64³', run: () => networkRows(64, 600, 1500) },
  { topic, name: 'small fatigue model, 32³', run: () => fatigueRows(32) },
  { topic, name: 'large fatigue model, 64³', run: () => fatigueRows(64) },
];
