// The networks of Gajek, Schneider and Böhlke (2021), against an independent solver and the full field.
import { type Material, runSync } from '../../../lib';
import { elasticLaw } from '../../../lib/materials/elastic';
import { lawOf } from '../../../lib/materials/laws';
import { initialStiffness, type Law, pointOf } from '../../../lib/materials/laws/law';
import { dot, type Matrix, matrixOf, vectorOf } from '../../../lib/math/matrix';
import { Random } from '../../../lib/math/random';
import { stiffnessToMandel } from '../../../lib/math/voigt';
import { readModel, writeModel } from '../../../lib/surrogates/models/file';
import { networkLaw } from '../../../lib/surrogates/networks/law';
import { Tree } from '../../../lib/surrogates/networks/tree';
import { atMost, type Check, near, nearTensor, reported, type Row } from '../check';
import { glass, polyamide } from '../nonlinear-materials';
import { brick, longFibre, withFile, withModel } from '../parts';
import { tangentErrors } from '../tangents';

const start = 293.15;
const soft = { young: 1500, poisson: 0.42 };
const fibreJob = {
  cell: longFibre,
  materials: { 0: polyamide, 1: glass },
  solver: { discretization: 'spectral' },
} as const;
const lawsOf = (...materials: Material[]): Law[] => materials.map((own) => lawOf(own) as Law);
const elastic = [glass, soft].map((own) => Float64Array.from(elasticLaw(own, 3).moduli.flat()));
const stiffnessOf = (tree: Tree): Matrix =>
  matrixOf(6, 6, (i, j) => tree.stiffness(elastic)[6 * i + j]);

function treeOf(depth: number, parameters: number[]): Tree {
  const tree = new Tree(depth);
  tree.parameters.set(parameters);
  tree.settle();
  return tree;
}

/** NET2 of the acceptance table. */
const smallTree = (): Tree => treeOf(2, [1, 2, 2, 0, 1, 0, 0, 0, 1, 0.1, 0.3, 0.06, 0.54]);

function linearRows(): Row[] {
  const random = new Random(1);
  // One leaf has no weight.
  const parameters = vectorOf(29, (i) =>
    i < 21 ? random.normal() : i === 24 ? -1 : random.uniform(),
  );
  const tree = treeOf(3, parameters);
  const settled = [...tree.parameters];
  const adjoint = new Float64Array(36).map((_, at) =>
    Math.cos((1 + (at % 6)) * (1 + Math.floor(at / 6))),
  );
  tree.stiffness(elastic);
  tree.addGradient(adjoint);
  const lossAt = (index: number, shift: number): number =>
    dot(
      adjoint,
      treeOf(
        3,
        settled.map((value, i) => value + shift * Number(i === index)),
      ).stiffness(elastic),
    );
  const differences = settled.map((_, i) => (lossAt(i, 1e-6) - lossAt(i, -1e-6)) / 2e-6);
  const miss = Math.hypot(...differences.map((value, i) => value - tree.gradient[i]));
  const mandel = stiffnessToMandel(stiffnessOf(smallTree()));
  const online = initialStiffness(networkLaw(tree.pruned(), lawsOf(glass, soft)), start);
  return [
    atMost('row 1, gradient against differences', miss / Math.hypot(...differences), 1e-6),
    ...[
      [0, 0, 14785.526],
      [1, 1, 7574.641],
      [3, 3, 1261.706],
      [0, 4, -1476.477],
    ].map(([i, j, expected]) => near(`row 2, C${i + 1}${j + 1}`, mandel[i][j], expected, 1e-6)),
    nearTensor('row 2, the pruned law against the tree', online, stiffnessOf(tree), 1e-10),
  ];
}

function onlineRows(): Row[] {
  const network = smallTree().pruned();
  const law = networkLaw(network, lawsOf(glass, polyamide));
  const point = Object.assign(pointOf(law, 300), { duration: 0.2 });
  point.strain.set([0.02, -0.004, -0.008, 0.01, 0.003, -0.012]);
  const tangents = Object.entries(tangentErrors(law, point));
  return withFile((model) => {
    writeModel(model, {
      voxhom: '',
      seed: 0,
      cell: { grid: [], size: [], fractions: {}, hash: '', source: {} },
      materials: { 0: polyamide, 1: glass },
      range: {},
      errors: {},
      weights: { method: 'material-network', labels: [1, 0], ...network },
    });
    const ramp = { steps: 40, duration: 8 };
    const load = [{ ...ramp, strain: { xx: 0.04 } }];
    const own = runSync({ analysis: 'loading', materials: { 0: { model } }, adiabatic: true, load })
      .steps[39];
    // An anisotropic brick must be free to shear.
    const job = brick({ model, conductivity: 0.3 }, [
      { ...ramp, displacement: { right: { x: 0.04 } } },
    ]);
    const corner = (place: number[]): Record<'min' | 'max', number[]> => ({
      min: place,
      max: place,
    });
    const { sets, temperature } = runSync({
      ...job,
      mesh: { ...job.mesh, sets: { origin: corner([0, 0, 0]), above: corner([0, 1, 0]) } },
      supports: { left: ['x'], origin: 'fixed', above: ['z'] },
      heat: {},
    }).steps[39];
    return [
      near('row 7, stress', own.stress.xx, 444.6866, 1e-4),
      near('row 7, warming', own.temperature - start, -1.615939, 1e-4),
      near('row 7, dissipation', own.dissipation, 0.0776932, 1e-4),
      ...tangents.map(([name, error]) => atMost(`row 11, ${name}`, error, 1e-5)),
      near('row 11, stress of one element', sets.right.force.x, 444.6866, 1e-5),
      near('row 11, warming of one element', (temperature?.mean ?? NaN) - start, -1.615939, 1e-5),
    ];
  });
}

/** The largest error of each figure of a cycle, over its peak: the paper's (5.12) and (5.13). */
function cyclicErrors(model: string, name: string, amplitude: number): number[] {
  const load = [{ cycles: 100, steps: 20, duration: 0.1, stress: { [name]: amplitude } }];
  const [ours, full] = [{ materials: { 0: { model } } }, fibreJob].map((own) =>
    (runSync({ analysis: 'loading', ...own, adiabatic: true, load }).cycles ?? []).map((cycle) => [
      cycle.strainAmplitude[name],
      cycle.meanTemperature - start,
      cycle.dissipatedEnergy,
    ]),
  );
  return [0, 1, 2].map(
    (k) =>
      Math.max(...full.map((own, cycle) => Math.abs(ours[cycle][k] - own[k]))) /
      Math.max(...full.map((own) => Math.abs(own[k]))),
  );
}

function trainingRows(): Row[] {
  return withModel(
    { method: 'material-network', ...fibreJob },
    (model, { validationError = NaN, errors }) => {
      const { weights } = readModel(model);
      const leaves = weights.method === 'material-network' ? weights.leaves : [];
      const fibre = leaves.reduce((sum, { phase, weight }) => sum + (1 - phase) * weight, 0);
      const cyclic = [cyclicErrors(model, 'xx', 80), cyclicErrors(model, 'yy', 40)];
      return [
        atMost('row 9, mean error on unseen samples', validationError, 6e-3),
        near('row 9, weight of the fibre', fibre, 0.1644, 0.002, 1),
        ...['stress', 'temperature', 'dissipation'].map((name) =>
          atMost(`row 10, ${name}`, errors[name], 0.05),
        ),
        ...Object.entries({ amplitude: 0.0043, warming: 0.0232, energy: 0.0241 }).map(
          ([name, theirs], k) =>
            reported(
              `row 14 on this cell, ${name} in 100 cycles`,
              Math.max(...cyclic.map((own) => own[k])),
              theirs,
            ),
        ),
      ];
    },
  );
}

/** The paper's cell, at 5 voxels a diameter. */
function conductionRows(): Row[] {
  const { conductivity } = runSync({
    analysis: 'conduction',
    cell: {
      grid: [192, 192, 192],
      size: [384, 384, 384],
      generate: {
        type: 'fibres',
        length: 200,
        diameter: 10,
        fraction: 0.16,
        orientationTensor: [0.8, 0.1, 0.1],
        seed: 1,
      },
    },
    materials: { 0: { conductivity: 0.27 }, 1: { conductivity: 0.93 } },
  });
  return [0.361, 0.33, 0.33].map((expected, i) =>
    near(`row 13, κ${i + 1}${i + 1}`, conductivity[i][i], expected, 0.03),
  );
}

export const checks: Check[] = [
  { topic: 'deep-material-networks', name: 'tree: linear map', quick: true, run: linearRows },
  { topic: 'deep-material-networks', name: 'tree: online solve', quick: true, run: onlineRows },
  { topic: 'deep-material-networks', name: 'tree: training', run: trainingRows },
  { topic: 'deep-material-networks', name: 'conduction of short fibres', run: conductionRows },
];
