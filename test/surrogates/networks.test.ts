import { runSync } from '../../lib';
import { errorOf, relativeError, temporaryFolder } from '../support/helpers';

const folder = temporaryFolder();
const solve = (job) => runSync(job, { directory: folder.path });
const cell = { grid: [1, 3, 1], labels: [7, 2, 2] };
const materials = {
  2: { law: 'j2', young: 3e9, poisson: 0.35, yieldStress: 4e7, hardening: 1e8 },
  7: { young: 7e10, poisson: 0.2 },
};
const job = {
  analysis: 'training',
  method: 'material-network',
  cell,
  materials,
  depth: 2,
  samples: 20,
  epochs: 1500,
};
const model = 'layers.json';
const follow = (more, load = [{ steps: 4, strain: { xx: 0.02, xy: 0.03 } }, { steps: 3 }]) =>
  solve({ analysis: 'loading', load, ...more });
const curves = ({ steps }) =>
  steps.map(({ strain, stress }) => [strain.xy, strain.yy, stress.xx / 7e10]);

let trained;
beforeAll(
  () => (trained = solve({ ...job, tests: [[{ strain: { xy: 0.02 } }]], output: { model } })),
);

test('a network learns a laminate, and follows it through plastic flow and back to no stress', () => {
  expect([trained.warnings, trained.validationError < 2e-3]).toEqual([[], true]);
  const [ours, exact] = [{ materials: { 0: { model } } }, { cell, materials }].map((own) =>
    follow(own),
  );
  expect(relativeError(curves(ours), curves(exact))).toBeLessThan(1e-2);
});

test('its phases can be changed without training, with a warning past the contrast', () => {
  const phases = { 2: { law: 'fatigue', young: 2e9, poisson: 0.4, fatigueRate: 1.5e-8 } };
  const load = [{ steps: 3, logCycles: 6, stress: { yy: 1e8, xy: 5e7 } }];
  const [ours, exact] = [
    { materials: { 0: { model, phases } } },
    { cell, materials: { ...materials, ...phases } },
  ].map((own) => follow({ ...own, stiffness: true }, load).steps[2]);
  expect(Math.abs(ours.stiffnessLoss / exact.stiffnessLoss - 1)).toBeLessThan(1e-2);
  const far = { model, phases: { 2: { young: 1e6, poisson: 0.3 } } };
  expect(follow({ materials: { 0: far } }).warnings).toEqual([
    expect.stringMatching(/outside its training range/),
  ]);
});

test('a network of solid and void carries, along its layers, the stress of the solid alone', () => {
  const output = { model: 'porous.json' };
  solve({ ...job, materials: { ...materials, 7: 'void' }, tests: [], output });
  const { steps } = follow({ materials: { 0: output } }, [
    { steps: 4, strain: { xx: 0.05, yy: 0, xy: 0, yz: 0 } },
  ]);
  const solid = (4e7 + 1e8 * 0.05) / (1 + 1e8 / 3e9);
  expect(Math.abs(steps[3].stress.xx / ((2 / 3) * solid) - 1)).toBeLessThan(1e-2);
  expect(
    errorOf(() => follow({ materials: { 0: { ...output, phases: materials } } })).message,
  ).toMatch(/a void for label 7/);
});

test('a model file never loads the code that it names', () => {
  folder.file(
    'law.js',
    'module.exports = { update({ strain, stress }) { for (let i = 0; i < 6; i++) stress[i] = 3e9 * strain[i]; } };',
  );
  const own = { ...materials, 2: { law: { module: 'law.js' } } };
  solve({ ...job, materials: own, epochs: 1, tests: [], output: { model: 'own.json' } });
  expect(errorOf(() => follow({ materials: { 0: { model: 'own.json' } } })).message).toMatch(
    /must name again/,
  );
});

test.each([
  [() => follow({ materials: { 0: { model, phases: { 2: 'void' } } } }), /without a void/],
  [
    () => solve({ ...job, materials: { ...materials, 7: 'void' }, contrast: [1, 2] }),
    /no contrast/,
  ],
  [() => solve({ ...job, materials: { default: 'void' } }), /both phases are void/],
  [() => solve({ ...job, cell: { ...cell, grid: [1, 3] } }), /3D cell/],
  [() => solve({ ...job, cell: { ...cell, labels: [1, 2, 7] } }), /two phases/],
  [() => solve({ ...job, units: 3 }), /takes only samples/],
  [() => follow({ materials: { 0: { model, phases: { 1: materials[7] } } } }), /labels 7 and 2/],
])('a misuse is refused (%#)', (action, reason) => expect(errorOf(action).message).toMatch(reason));
