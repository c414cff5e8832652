import { runSync } from '../../lib';
import { nodesOf, principalValuesOf, weightsAt } from '../../lib/surrogates/fatigue/database';
import { errorOf, fc, relativeError, temporaryFolder } from '../support/helpers';

const folder = temporaryFolder();
const solve = (job) => runSync(job, { directory: folder.path });
const polymer = { law: 'fatigue', young: 2.7e9, poisson: 0.4, fatigueRate: 1.5e-8 };
const materials = { 0: polymer, 1: { young: 7.2e10, poisson: 0.22 } };
const job = { analysis: 'training', method: 'reduced-fatigue', materials, stress: 1e8, steps: 2 };
const load = (stress) => [{ steps: 2, logCycles: 6, stress }];
const strains = ({ steps }) => steps.map(({ strain }) => Object.values(strain));

test('unequal voxels, two rates and an initial damage are reproduced, with a warning above the load', () => {
  const own = {
    cell: { grid: [3, 2, 2], voxelSize: [1, 2, 3], labels: [0, 1, 2, 0, 0, 2, 1, 0, 0, 2, 2, 0] },
    materials: { ...materials, 2: { ...polymer, fatigueRate: 4e-8, initialDamage: 0.3 } },
  };
  const { errors } = solve({
    ...job,
    ...own,
    modes: 20,
    tests: [load({ xy: 1e8 }), load({ zz: -1e8 })],
    output: { model: 'three.json' },
  });
  expect(Math.max(errors.strain, errors.energy, errors.dissipatedEnergy)).toBeLessThan(1e-4);
  const warningsAt = (xx) =>
    solve({ analysis: 'loading', materials: { 0: { model: 'three.json' } }, load: load({ xx }) })
      .warnings;
  expect([warningsAt(1e8), warningsAt(1.1e8)]).toEqual([
    [],
    [expect.stringMatching(/1\.21 times/)],
  ]);
});

test('a porous cell is reproduced, on a mixed load too', () => {
  const cell = {
    grid: [5, 3, 3],
    labels: Array.from({ length: 45 }, (_, i) => Number(i === 7 || i === 8)),
  };
  const mixed = { xx: 5e7, yz: 3e7 };
  const { errors } = solve({
    ...job,
    cell,
    materials: { 0: polymer, 1: 'void' },
    loads: [mixed],
    tests: [load({ yy: 1e8 }), load(mixed)],
  });
  expect(errors.strain).toBeLessThan(1e-4);
});

test('a cell of one phase has no stress modes, and follows the closed form', () => {
  const { sizes, errors, leastDamage } = solve({
    ...job,
    cell: { grid: [2, 1, 1], labels: [0, 0] },
    output: { model: 'one.json' },
  });
  const { steps } = solve({
    analysis: 'loading',
    materials: { 0: { model: 'one.json' } },
    load: load({ xx: 6e7 }),
    solver: { tolerance: 1e-10 },
  });
  expect(errors.dissipatedEnergy).toBeLessThan(1e-5);
  // At a constant stress, half of the work on the growing strain is dissipated.
  const drive = 36e14 / 5.4e9;
  expect(steps[1].dissipatedEnergy / (1.5e-8 * drive * 6 * drive)).toBeCloseTo(1, 6);
  // After the first of two steps under a normal stress.
  expect(leastDamage).toBeCloseTo((1.5e-8 * 1e16 * 3) / 5.4e9, 6);
  expect(sizes).toEqual({ cells: 1, stressModes: 0, damageModes: 1 });
  expect(steps[1].strain.xx).toBeCloseTo((6e7 / 2.7e9) * (1 + (1.5e-8 * 36e14 * 6) / 5.4e9), 7);
});

test('the weights of any orientation give it back', () => {
  const share = fc.integer({ min: 0, max: 24 });
  fc.assert(
    fc.property(share, share, share, fc.integer({ min: 1, max: 5 }), (a, b, c, divisions) => {
      const principal = principalValuesOf([a + Number(b + c === 0), b, c]);
      const nodes = nodesOf(divisions).map(principalValuesOf);
      const weights = weightsAt(principal, divisions);
      const blend = [0, 1, 2].map((i) =>
        weights.reduce((sum, [node, weight]) => sum + weight * nodes[node][i], 0),
      );
      return weights.length <= 3 && relativeError(blend, principal) < 1e-12;
    }),
  );
});

describe('a database', () => {
  const generate = {
    type: 'fibres',
    length: 5,
    diameter: 1.6,
    count: 6,
    orientationTensor: [1, 0, 0],
    seed: 2,
  };
  const cell = { grid: [8, 8, 8], voxelSize: 1, generate };
  const model = 'database.json';
  beforeAll(
    () => void solve({ ...job, cell, steps: 1, orientations: 1, tests: [], output: { model } }),
  );
  const point = (orientationTensor, stress) =>
    solve({
      analysis: 'loading',
      materials: { 0: { model, orientationTensor } },
      load: [{ logCycles: 6, stress }],
    });

  test('is its cell at a node, and turns with the tensor', () => {
    const full = solve({
      analysis: 'loading',
      cell,
      materials,
      load: [{ logCycles: 6, stress: { xx: 1e8 } }],
      solver: { discretization: 'staggered' },
    });
    expect(relativeError(strains(point([1, 0, 0], { xx: 1e8 })), strains(full))).toBeLessThan(1e-4);
    const along = [0.6, 0, 0.8];
    const { xx, zz, xz } = point(
      along.map((a) => along.map((b) => a * b)),
      { xx: 0.36e8, zz: 0.64e8, xz: 0.48e8 },
    ).steps[0].strain;
    expect((0.36 * xx + 0.64 * zz + 0.96 * xz) / full.steps[0].strain.xx).toBeCloseTo(1, 3);
  });

  test('takes the orientation of each element from the mesh, and maps the loss of stiffness', () => {
    folder.file(
      'two.msh',
      `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n$EndNodes
$Elements\n2\n1 3 0 1 2 5 4\n2 3 0 2 3 6 5\n$EndElements
$ElementData\n1\n"fibres"\n1\n0\n3\n0\n6\n2\n1 1 0 0 0 0 0\n2 0.2 0.7 0.1 0 0 0.1\n$EndElementData\n`,
    );
    const side = (x) => ({ min: [x, 0], max: [x, 1] });
    const part = (materials) =>
      solve({
        analysis: 'component',
        mesh: {
          file: 'two.msh',
          sets: { left: side(0), right: side(2), first: { min: [0, 0], max: [1, 1] } },
        },
        materials,
        supports: { left: 'fixed' },
        load: [{ steps: 2, logCycles: 6, traction: { right: { x: 7e7 } } }],
        output: { returnFields: true },
      }).fields.stiffnessLoss;
    const second = [
      [0.2, 0.1, 0],
      [0.1, 0.7, 0],
      [0, 0, 0.1],
    ];
    const losses = part({ default: { model, orientationTensor: 'fibres' } });
    const named = part({
      first: { model, orientationTensor: [1, 0, 0] },
      default: { model, orientationTensor: second },
    });
    expect(relativeError(losses, named)).toBeLessThan(1e-10);
    expect(losses[1]).toBeGreaterThan(losses[0]);
  });

  test.each([
    [() => point(undefined, { xx: 1 }), /needs the key orientationTensor/],
    [() => point([1, 1, 0], { xx: 1 }), /sum to 1/],
    [() => solve({ ...job, cell, materials: { ...materials, 1: 'rigid' } }), /rigid/],
    [
      () => solve({ ...job, cell, solver: { discretization: 'finite-element' } }),
      /one stress a voxel/,
    ],
    [() => solve({ ...job, cell, stress: undefined }), /peak stress/],
  ])('refuses a misuse (%#)', (action, reason) => expect(errorOf(action).message).toMatch(reason));
});
