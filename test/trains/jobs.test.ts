import { readFileSync } from 'node:fs';
import { run, runSync, summarize } from '../../lib';
import { conduction } from '../../lib/analyses/conduction';
import { labelsOf, laminateTensor, randomModuli, seededRandom } from '../../scripts/validate/cells';
import { tensorError } from '../../scripts/validate/check';
import {
  conductor,
  elasticBox,
  square,
  squareConductivity,
} from '../../scripts/validate/train-cells';
import { errorOf, relativeError, temporaryFolder, voxhom } from '../support/helpers';

const method = 'tensor-train';
const box = (min, max, label = 1) => ({ type: 'box', min, max, label });
const tensorOf = (result) => result.stiffness ?? result.conductivity;
const arrays = (field) => (ArrayBuffer.isView(field) ? [field] : Object.values(field));
const random = seededRandom(4);
const folder = temporaryFolder();

const steel = { young: 210e9, poisson: 0.3, conductivity: 50 };
const materials = { 0: steel, 1: { young: 70e9, poisson: 0.2, conductivity: 200 }, 2: 'void' };
const flat = {
  grid: [16, 8],
  voxelSize: [1e-6, 3e-6],
  shapes: [box([3e-6, 4e-6], [12e-6, 16e-6]), box([13e-6, 0], [16e-6, 7e-6], 2)],
};
const solid = {
  grid: [4, 8, 2],
  size: [1, 1.5, 0.7],
  labels: labelsOf([4, 8, 2], (x, y, z) => Number(x + z < 2 && y > 2)),
};
const skewed = {
  0: { conductivity: randomModuli(3, random), stiffness: randomModuli(6, random) },
  1: { conductivity: randomModuli(3, random, 2), stiffness: randomModuli(6, random, 2) },
};
const plain = { ...flat, grid: [8, 4], voxelSize: [2e-6, 6e-6], shapes: flat.shapes.slice(0, 1) };

describe.each([
  [
    'elasticity',
    'in SI units, with a void',
    { cell: flat, materials, plane: 'stress', load: { stress: { xx: 1e6, xy: 2e5 } } },
    { method },
  ],
  [
    'conduction',
    'on ts',
    { cell: flat, materials, load: { gradient: { x: 1, y: -2 } } },
    { method, backend: 'ts' },
  ],
  ['elasticity', 'of an anisotropic 3D image', { cell: solid, materials: skewed }, { method }],
  [
    'elasticity',
    'by the superfast scheme',
    { cell: plain, materials },
    { method: 'superfast-fourier', discretization: 'rotated' },
  ],
  [
    'conduction',
    'by the superfast scheme in 3D',
    { cell: solid, materials },
    { method: 'superfast-fourier', discretization: 'rotated' },
  ],
  [
    'conduction',
    'by the spectral superfast scheme',
    { cell: plain, materials },
    { method: 'superfast-fourier', discretization: 'spectral' },
  ],
])('%s %s', (analysis, _, keys, solver) => {
  test('has the tensor and fields of the dense solver', () => {
    const job = { analysis, ...keys, output: { returnFields: true } };
    const dense = runSync({
      ...job,
      solver: { discretization: solver.discretization, tolerance: 1e-11 },
    });
    const ours = runSync({ ...job, solver: { ...solver, tolerance: 1e-7 } });
    expect(ours.solver).toMatchObject(solver);
    expect(ours.cell).toEqual(dense.cell);
    expect(ours.warnings).toEqual([]);
    expect(tensorError(tensorOf(ours), tensorOf(dense))).toBeLessThan(1e-7);
    // Within a void, only the stress is determined.
    const names =
      keys.cell === flat
        ? ['stress', 'flux'].filter((name) => name in dense.fields)
        : Object.keys(dense.fields);
    for (const name of solver.discretization === 'spectral' ? ['gradient', 'flux'] : names)
      expect(relativeError(arrays(ours.fields[name]), arrays(dense.fields[name]))).toBeLessThan(
        ours.load.errorEstimate,
      );
  }, 60000);
});

test('a laminate of 2^40 voxels has its closed form, and auto picks trains for it', () => {
  const grid = [2 ** 8, 2 ** 8, 2 ** 24];
  const result = runSync({
    analysis: 'conduction',
    cell: { grid, shapes: [box([0, 0, 1000], grid.with(2, 5001001))] },
    materials: skewed,
  });
  const share = 5000001 / grid[2];
  const exact = laminateTensor(
    [skewed[0].conductivity, skewed[1].conductivity],
    [1 - share, share],
    [2],
  );
  expect(result.solver.method).toBe(method);
  expect(result.cell.fractions[1]).toBe(share);
  expect(tensorError(result.conductivity, exact)).toBeLessThan(1e-6);
}, 60000);

test('a cell that a void cuts through conducts along the cut only', () => {
  const job = conductor(2 ** 10, [box([0, 0.25], [1, 0.5])], 1, { method, tolerance: 1e-5 });
  const { conductivity, trains, warnings } = runSync({
    ...job,
    materials: { ...job.materials, 1: 'void' },
  });
  expect(conductivity[0][0]).toBeCloseTo(0.75, 5);
  expect(conductivity[1]).toEqual([0, 0]);
  expect(trains.bracket).toBeUndefined();
  expect(warnings.join()).toMatch(/no resistance to y/);
});

describe('on four billion pixels', () => {
  const job = {
    ...conductor(2 ** 16, [square], 10, { tolerance: 1e-3 }),
    load: { gradient: { x: 1 } },
  };

  test('the bracket holds the closed form, and the overview has the exact means', () => {
    const result = runSync(job);
    const { bracket, window, ranks } = result.trains;
    expect(bracket.lower[0][0]).toBeLessThan(squareConductivity);
    expect(bracket.upper[0][0]).toBeGreaterThan(squareConductivity);
    expect(bracket.width).toBeLessThan(1e-3);
    expect(window).toMatchObject({ grid: [512, 512], stride: [128, 128], values: 'means' });
    expect(result.load.gradient.x).toBeCloseTo(1, 10);
    expect(Math.abs(result.load.flux.x / squareConductivity + 1)).toBeLessThan(2e-3);
    expect(result.warnings.join()).toMatch(/means of 128 × 128 voxels/);
    expect(summarize(result)).toMatch(/xx is between +1\.54\d+ and 1\.54/);
    const figure = conduction.figures(result).find(({ title }) => title === 'Ranks of the trains');
    expect(figure.series[1].points).toHaveLength(ranks[1].length);
  }, 60000);
});

test('a window wraps round the cell, and holds the voxels of the whole field', () => {
  const job = { analysis: 'conduction', cell: plain, materials, output: { returnFields: true } };
  const whole = runSync({ ...job, solver: { tolerance: 1e-11 } }).fields;
  const { fields, warnings } = runSync({
    ...job,
    solver: { method, tolerance: 1e-10, window: { origin: [6, 1], stride: [3, 2], grid: [3, 2] } },
  });
  const voxels = [14, 9, 12, 30, 25, 28];
  for (const pick of [(all) => all.flux.y, (all) => all.temperatureFluctuation])
    expect(
      relativeError(
        pick(fields),
        voxels.map((i) => pick(whole)[i]),
      ),
    ).toBeLessThan(1e-4);
  expect(warnings.join()).toMatch(/those of this window/);
});

test('the command writes a report of a train solve', () => {
  const job = folder.file(
    'job.json',
    JSON.stringify(conductor(64, [square], 10, { method, tolerance: 1e-2 })),
  );
  expect(voxhom(['run', job, '--report', folder.file('report.html')]).stdout).toMatch(
    /tensor-train, finite-element/,
  );
  expect(readFileSync(folder.file('report.html'), 'utf8')).toMatch(/tensor-train/);
}, 30000);

test('progress never falls, and a solve can be cancelled', async () => {
  const [controller, fractions] = [new AbortController(), []];
  const onProgress = ({ fraction, iteration }) => {
    fractions.push(fraction);
    if (iteration >= 2) controller.abort();
  };
  const solve = run(elasticBox(2 ** 16, { method, tolerance: 1e-9 }), {
    signal: controller.signal,
    onProgress,
  });
  await expect(solve).rejects.toMatchObject({ code: 'ABORT_ERR' });
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
}, 30000);

const disc = [{ type: 'sphere', center: [0.5, 0.5], radius: 0.3, label: 1 }];
const noise = { grid: [256, 256], labels: labelsOf([256, 256], () => Number(random() < 0.5)) };
const small = (solver, keys = {}) => ({
  ...conductor(64, [square], 10, { method, ...solver }),
  ...keys,
});
const cube = { grid: Array(3).fill(2 ** 14), size: 1, shapes: [box([0, 0, 0], [0.5, 0.5, 0.5])] };

test.each([
  [
    'INVALID_JOB',
    /cell.grid: .*100 in 100 × 100 is not \(the nearest are 64 and 128\)/,
    conductor(100, [square], 10, { method }),
  ],
  [
    'INVALID_JOB',
    /will not compress: its geometry has rank \d+ or more.*dense solver/,
    conductor(1024, disc, 10, { method }),
  ],
  ['INVALID_JOB', /will not compress: its curved/, conductor(2 ** 20, disc, 10, { method })],
  ['INVALID_JOB', /will not compress/, small({ method: 'superfast-fourier' }, { cell: noise })],
  ['INVALID_JOB', /at least 4 voxels/, conductor(1, [], 10, { method })],
  [
    'INVALID_JOB',
    /up to 2\^24 voxels/,
    conductor(2 ** 13, [square], 10, { method: 'superfast-fourier' }),
  ],
  ['INVALID_JOB', /takes finite-element, not rotated/, small({ discretization: 'rotated' })],
  ['INVALID_JOB', /compositeVoxels: this does not go/, small({ compositeVoxels: true })],
  ['INVALID_JOB', /not periodic/, small({}, { boundary: 'fixed-faces' })],
  ['INVALID_JOB', /rigid/, { ...elasticBox(64, { method }), materials: { 0: steel, 1: 'rigid' } }],
  [
    'INVALID_JOB',
    /a void; tensor-train can/,
    small({ method: 'superfast-fourier' }, { materials: { 0: steel, 1: 'void' } }),
  ],
  ['INVALID_JOB', /window: grid must have 2 entries/, small({ window: { grid: [2, 2, 2] } })],
  ['MISSING_MATERIAL', /label 1/, small({}, { materials: { 0: steel } })],
  [
    'NOT_CONVERGED',
    /reached 1\.\d+ for its diagonal entry, with an estimated error of .* at rank 4 .*solver.maxRank/,
    small({ maxRank: 4 }),
  ],
  [
    'NOT_CONVERGED',
    /an unknown error.*solver.maxRank/,
    small({ method: 'superfast-fourier', maxRank: 4, tolerance: 1e-3 }),
  ],
  ['NOT_CONVERGED', /after 2 iterations.*solver.maxIterations/, small({ maxIterations: 2 })],
  ['OUT_OF_MEMORY', /maxMemory is 1 kB/, small({ maxMemory: 1000 })],
  ['OUT_OF_MEMORY', /needs about/, conductor(2 ** 20, disc, 10, {})],
  ['OUT_OF_MEMORY', /Tensor trains can take this cell/, small({ method: 'auto' }, { cell: cube })],
  ['BACKEND_UNAVAILABLE', /cuda backend cannot run trains/, small({ backend: 'cuda' })],
])('%s: %s', (code, message, job) => {
  expect(errorOf(() => runSync(job))).toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
});

test('voxhom bench --trains times six operations', () => {
  const { trains: rows, backends } = JSON.parse(
    voxhom(['bench', '--trains', '--backend', 'cpu', '--sizes', '4', '--json']).stdout,
  );
  expect(rows.map(({ operation }) => operation)).toEqual([
    'add',
    'hadamard',
    'apply',
    'orthogonalize',
    'round, svd',
    'round, polar',
  ]);
  expect(backends[0].peak).toBeGreaterThan(1e8);
  expect(rows[0]).toMatchObject({ flops: 0, bound: 'memory' });
  for (const { rooflineShare } of rows) expect(rooflineShare).toBeGreaterThan(0);
}, 30000);
