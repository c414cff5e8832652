// The reduced model of Magino et al. (2021), against the full field and closed forms.
import { type LoadingJob, type LoadingStep, runSync, type TrainingJob } from '../../../lib';
import { pointOf } from '../../../lib/materials/laws/law';
import { inverse, median } from '../../../lib/math/matrix';
import { nodesOf, principalValuesOf, weightsAt } from '../../../lib/surrogates/fatigue/database';
import { reducedLaw } from '../../../lib/surrogates/fatigue/law';
import { atLeast, atMost, type Check, near, reported, type Row } from '../check';
import { pbt } from '../nonlinear-materials';
import { brick, shortFibre, withModel } from '../parts';
import { tangentErrors } from '../tangents';

type Stress = Record<string, number>;

const materials = { 0: pbt, 1: { young: 72000, poisson: 0.22 } };
const training = {
  method: 'reduced-fatigue',
  materials,
  stress: 100,
} satisfies Partial<TrainingJob>;
const pathOf = (stress: Stress): LoadingJob['load'] => [
  { stress },
  { hold: true, steps: 10, logCycles: 6 },
];

const follow = (own: Partial<LoadingJob>, stress: Stress): LoadingStep[] =>
  runSync({ analysis: 'loading', materials, load: pathOf(stress), ...own }).steps;

/** The paper's (4.4): the largest relative error of the strain. */
function errorOf(ours: LoadingStep[], full: LoadingStep[]): number {
  const norm = (entry: (name: string) => number): number =>
    Math.hypot(
      ...Object.keys(full[0].strain).map(
        (name) => entry(name) * (name[0] === name[1] ? 1 : Math.SQRT2),
      ),
    );
  return Math.max(
    ...full.map(
      ({ strain }, step) =>
        norm((name) => ours[step].strain[name] - strain[name]) / norm((name) => strain[name]),
    ),
  );
}

function fibreRows(): Row[] {
  const solver = { discretization: 'staggered', tolerance: 1e-8 } as const;
  const loads = [
    ...['xx', 'yy', 'zz', 'yz', 'xz', 'xy'].map((name) => ({ [name]: 100 })),
    { xx: 20 },
    { xx: 500 },
    { xx: 50, yy: 50, xy: 50 },
  ] as Stress[];
  const full = loads.map((stress) => follow({ cell: shortFibre, solver }, stress));
  return [6, 15].flatMap((modes) =>
    withModel(
      { ...training, cell: shortFibre, solver, modes, tests: [] },
      (model, { leastDamage = NaN }) => {
        const point = { materials: { 0: { model } }, solver: { tolerance: 1e-10 } };
        const errors = loads.map((stress, index) => errorOf(follow(point, stress), full[index]));
        const trained = Math.max(...errors.slice(0, 6));
        if (modes === 6) return [atMost('row 6', trained, 1e-2)];
        const { stiffness = [], stiffnessLoss = NaN } = follow(
          { ...point, stiffness: true },
          loads[0],
        )[10];
        return [
          atMost('row 7', trained, 1.8e-4),
          atLeast('row 7, least rebuilt damage', leastDamage, -3.5e-4),
          atMost('row 8, 20 MPa', errors[6], 1e-4),
          atLeast('row 8, 500 MPa', errors[7], 1e-2),
          atMost('row 8, 500 MPa', errors[7], 0.2),
          atMost('row 9', errors[8], 1.5e-2),
          near('row 5, E1', 1 / inverse(stiffness)[0][0], 7024.6, 1e-3),
          near('row 5, E2', 1 / inverse(stiffness)[1][1], 4145.0, 1e-3),
          near('row 5, stiffness loss', stiffnessLoss, 0.1703, 1e-3),
        ];
      },
    ),
  );
}

function laminateRows(): Row[] {
  const cell = { grid: [5, 1, 1], labels: [0, 0, 0, 0, 1] };
  const job = { ...training, cell, steps: 4, solver: { tolerance: 1e-9 }, tests: [] };
  const weights = runSync({ analysis: 'training', ...job }).model?.weights;
  if (weights?.method !== 'reduced-fatigue') return [];
  const law = reducedLaw(weights.cells[0]);
  const point = Object.assign(pointOf(law), { logCycles: 2 });
  point.strain.set([0.01, -0.002, 0.003, 0.004, -0.02, 0.03]);
  const nodes = nodesOf(4).map(principalValuesOf);
  const blend = weightsAt([0.77, 0.213, 0.017], 4);
  return withModel(job, (model) => {
    const load = [{ steps: 60, logCycles: 6, traction: { right: { x: 100 } } }];
    const { sets } = runSync(brick({ model }, load)).steps[59];
    return [
      near(
        'row 3 by the reduced model, in one element',
        sets.right.displacement.x,
        0.0184365,
        1e-5,
      ),
      atMost('row 15', tangentErrors(law, point)['stress by strain'], 1e-6),
      ...[
        [7 / 8, 1 / 8, 0.228],
        [3 / 4, 1 / 4, 0.568],
        [17 / 24, 5 / 24, 0.204],
      ].map(([first, second, expected], corner) => {
        const own = blend.find(
          ([node]) => Math.hypot(nodes[node][0] - first, nodes[node][1] - second) < 1e-9,
        );
        return near(`row 10, corner ${corner + 1}`, own?.[1] ?? NaN, expected, 1e-12, 1);
      }),
    ];
  });
}

const fibreCell = (
  side: number,
  diameter: number,
  length: number,
  orientationTensor: number[],
): NonNullable<LoadingJob['cell']> => ({
  grid: [side, side, side],
  voxelSize: 1,
  generate: { type: 'fibres', length, diameter, fraction: 0.178, orientationTensor, seed: 1 },
});

/** The paper's bound is for 384³ voxels and thousands of fibres; these cells have about 120. */
function databaseRows(): Row[] {
  const solver = { discretization: 'staggered', tolerance: 1e-4 } as const;
  const cellOf = (node: number[]): NonNullable<LoadingJob['cell']> =>
    fibreCell(48, 3, 24, principalValuesOf(node));
  const centroids = [3, 2].flatMap((sum) =>
    nodesOf(sum).map((node) => node.map((value) => value + (4 - sum) / 3)),
  );
  const job = {
    ...training,
    cell: cellOf([1, 1, 1]),
    solver,
    orientations: 4,
    steps: 3,
    tests: [],
  };
  return withModel(job, (model) => {
    const errors = centroids.flatMap((node) =>
      ['xx', 'yy', 'xy'].map((name) => {
        const load = [{ steps: 3, logCycles: 6, stress: { [name]: 100 } }];
        const point = { 0: { model, orientationTensor: principalValuesOf(node) } };
        return errorOf(
          follow({ materials: point, load }, {}),
          follow({ cell: cellOf(node), solver, load }, {}),
        );
      }),
    );
    return [
      reported('row 13, median error at the 16 centroids', median(errors)),
      atMost('row 13, largest error', Math.max(...errors), 0.05),
    ];
  });
}

/** The paper's fibres and fraction, at 4 voxels a diameter in place of 6.4, and with no gap. */
function isotropicRows(): Row[] {
  const { steps, fields } = runSync({
    analysis: 'loading',
    cell: fibreCell(120, 4, 100, [1 / 3, 1 / 3, 1 / 3]),
    materials,
    load: [{ stress: { xx: 100 } }, { hold: true, steps: 7, logCycles: 7 }],
    solver: { discretization: 'staggered', tolerance: 1e-4 },
    output: { returnFields: true },
  });
  const damage = (fields?.damage as Float64Array).slice().sort();
  return [
    reported('row 14, loss of E1', 1 - steps[0].strain.xx / steps[7].strain.xx, 0.1),
    reported('row 14, largest damage', damage[damage.length - 1], 0.5),
    reported(
      'row 14, damage that 0.1 % of the voxels pass',
      damage[Math.floor(0.999 * damage.length)],
    ),
  ];
}

export const checks: Check[] = [
  { topic: 'fatigue', name: 'reduced: a laminate', quick: true, run: laminateRows },
  { topic: 'fatigue', name: 'reduced: a short fibre', run: fibreRows },
  { topic: 'fatigue', name: 'reduced: a database', run: databaseRows },
  { topic: 'fatigue', name: 'isotropic fibres', run: isotropicRows },
];
