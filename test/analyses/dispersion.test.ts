import { readFileSync } from 'node:fs';
import { runSync, summarize } from '../../lib';
import { readMeasurements } from '../../lib/analyses/dispersion/measurements';
import {
  drawn,
  fourTargets,
  noise,
  twoPhases,
} from '../../scripts/validate/checks/dispersion-optimization';
import { bilayerFrequencies } from '../../scripts/validate/wave-cells';
import { errorOf, relativeError, temporaryFolder } from '../support/helpers';

const folder = temporaryFolder();
const analyse = (job, options?) =>
  runSync({ analysis: 'dispersion', materials: twoPhases(6, 1.5), ...job }, options);
const disc = (side) => drawn([side, side], (x, y) => Math.hypot(x, y) < 0.35);

test.each(['auto', 'ts'])(
  'layers across y, in SI units, have their closed forms on the %s backend',
  (backend) => {
    const layers = [
      { thickness: 61e-6, modulus: 1.5e9, inertia: 1200 },
      { thickness: 90e-6, modulus: 80e9, inertia: 7800 },
    ];
    const [k, share] = [0.3 / 151e-6, 61 / 151];
    const result = analyse({
      cell: {
        grid: [2, 151],
        voxelSize: [7e-6, 1e-6],
        labels: Array.from({ length: 302 }, (_, i) => Number(i >= 122)),
      },
      materials: {
        0: { shear: 1.5e9, density: 1200 },
        1: { young: 200e9, poisson: 0.25, density: 7800 },
      },
      angles: [90],
      wavenumbers: [k],
      solver: { backend },
    });
    const square = 1 / (share / 1.5e9 + (1 - share) / 80e9) / (share * 1200 + (1 - share) * 7800);
    const mismatch = share * (1 - share) * square * (1200 / 80e9 - 7800 / 1.5e9);
    expect(relativeError(result.speeds[0], Math.sqrt(square))).toBeLessThan(1e-9);
    expect(relativeError(result.dispersion[0], (-square / 12) * mismatch ** 2)).toBeLessThan(1e-3);
    const [low, own, high] = [0.999, 1, 1.001].map(
      (factor) => bilayerFrequencies(layers, factor * k, 1)[0],
    );
    expect(relativeError(result.phaseSpeeds[0][0], own / k)).toBeLessThan(3e-5);
    expect(relativeError(result.groupSpeeds[0][0], (high - low) / (0.002 * k))).toBeLessThan(2e-4);
  },
);

test('an anisotropic cell with unequal pixels disperses as its first band does', () => {
  const stiffness = [0, 1, 2, 3, 4, 5].map((i) =>
    [0, 1, 2, 3, 4, 5].map((j) => (i === j ? 2 + i : i + j === 7 && i * j === 12 ? 3 : 0)),
  );
  const { speeds, dispersion, bandSpeeds, length } = analyse({
    cell: { ...noise([7, 5], 3), size: [2, 3] },
    materials: { 0: { shear: 1, density: 1 }, 1: { stiffness, density: 3 } },
    angles: [-20, 65],
    wavenumbers: [0.01],
    compareWithBands: true,
  });
  const expected = speeds.map(
    (speed, i) => (bandSpeeds[i][0] ** 2 - speed ** 2) / (0.01 * length) ** 2,
  );
  expect(relativeError(dispersion, expected)).toBeLessThan(2e-4);
});

test('the derivative map foretells what a small disc does', () => {
  const materials = twoPhases(1.5, 1.3);
  const cell = (radius) => ({
    ...drawn([63, 63], (x, y) => Math.abs(x) > 0.3 || Math.hypot(x, y) < radius),
    size: 2,
  });
  const before = analyse({ cell: cell(0), materials, angles: [0], output: { returnFields: true } });
  const after = analyse({ cell: cell(0.04), materials, angles: [0] });
  const square = (4 * (after.cell.fractions[1] - before.cell.fractions[1])) / Math.PI;
  const middle = (63 * 63 - 1) / 2;
  expect(
    relativeError(
      square * before.fields.speedDerivative1[middle],
      after.speeds[0] - before.speeds[0],
    ),
  ).toBeLessThan(0.05);
  expect(
    relativeError(
      square * before.fields.dispersionDerivative1[middle],
      after.dispersion[0] - before.dispersion[0],
    ),
  ).toBeLessThan(0.05);
});

test('a design is saved as an image that another job reads, and the report has its history', () => {
  const [image, report] = [folder.file('best.nrrd'), folder.file('best.html')];
  const materials = { 3: { shear: 1e9, density: 1000 }, 700: { shear: 6e9, density: 1500 } };
  const { grid, labels } = disc(15);
  const designed = analyse({
    cell: { grid, size: 1e-3, labels: labels.map((label) => (label ? 700 : 3)) },
    materials,
    optimize: { targets: fourTargets(0) },
    output: { image, report },
  });
  expect(designed.optimization.cost).toBeLessThan(0.9 * designed.optimization.history[0].cost);
  const again = analyse({ cell: { file: image }, materials });
  expect(relativeError(again.dispersion, designed.dispersion)).toBeLessThan(1e-6);
  const cost = again.dispersion.reduce(
    (sum, d, i) =>
      sum +
      (i % 2 ? 5 * (d / again.speeds[i] / 1e3) ** 2 : 0.5 * (d / again.speeds[i] / 1e3) ** -2),
    0,
  );
  expect(relativeError(designed.optimization.cost, cost)).toBeLessThan(1e-6);
  expect(readFileSync(report, 'utf8')).toMatch(/The cell, step by step[^]*Best, cost/);
  expect(summarize(designed)).toMatch(/Optimization \(mixed\)/);
});

test.each(['level-set', 'pixel'])(
  '%s holds the fraction, and finds a true laminate on an even grid',
  (method) => {
    const { fields, cell } = analyse({
      cell: noise([10, 8], 2),
      materials: twoPhases(2, 2),
      optimize: { method, fraction: 0.5, targets: [{ angle: 0, goal: 'raise' }] },
      output: { returnFields: true },
    });
    expect(cell.fractions[1]).toBe(0.5);
    expect([...fields.label]).toEqual([...fields.label].map((_, i) => fields.label[i % 10]));
  },
);

test("measured speeds give back a laminate's fraction", () => {
  const layers = [
    { thickness: 0.32, modulus: 1, inertia: 1 },
    { thickness: 0.68, modulus: 6, inertia: 1.5 },
  ];
  const measurements = [0.1, 0.5, 0.9].map((wavenumber) => ({
    angle: 0,
    wavenumber,
    speed: bilayerFrequencies(layers, wavenumber, 1)[0] / wavenumber,
  }));
  const { cell } = analyse({ cell: drawn([25, 1], (x) => x > 0), optimize: { measurements } });
  expect(cell.fractions[0]).toBeCloseTo(0.32, 9);
  const lines = measurements.map(({ wavenumber, speed }) =>
    `${speed};0;${wavenumber}`.replaceAll('.', ','),
  );
  const fromTable = (rows) =>
    analyse({
      cell: drawn([25, 1], (x) => x > 0),
      optimize: {
        measurements: folder.file(
          'speeds.csv',
          ['\ufeffPhase velocity (m/s);Angle;Wave number', ...rows].join('\r\n'),
        ),
      },
    });
  expect(fromTable(lines).cell.fractions[0]).toBeCloseTo(0.32, 9);
  expect(errorOf(() => fromTable([lines[0], '-1;0;1'])).message).toMatch(
    /speeds\.csv:3: .*positive speed/,
  );
  expect(errorOf(() => fromTable([lines[0], '1;0;'])).message).toMatch(/speeds\.csv:3: /);
});

test('a table may have radians, group speeds and further columns', () => {
  const warnings = [];
  const read = (text) =>
    readMeasurements(folder.file('table.csv', text), (message) => warnings.push(message));
  const table = `angle_rad,k,Group velocity,Phase velocity,Velocity error\n${Math.PI / 4},2,3,4,0.1`;
  expect(read(table)).toEqual([{ angle: expect.closeTo(45, 9), wavenumber: 2, speed: 4 }]);
  expect(warnings).toEqual(['The column "Phase velocity" was read, and not "Velocity error".']);
  expect(read('Angle (Grad),k,speed\n30,2,4')[0].angle).toBe(30);
  expect(errorOf(() => read('angle,k,group speed\n0,2,3')).message).toMatch(/\(phase\) "speed"/);
});

const raise = [{ angle: 0, goal: 'raise' }];
test.each([
  [{ materials: { 0: { shear: 1 }, 1: { shear: 2, density: 1 } } }, /materials\.0\.density/],
  [{ cell: { grid: [2, 2, 2], shapes: [] } }, /2D cell/],
  [{ cell: { grid: [3, 3], shapes: [] }, optimize: { targets: raise } }, /two labels/],
  [{ optimize: {} }, /either targets or measurements/],
  [{ optimize: { targets: [{ angle: 0, goal: 'lower' }] } }, /empty a phase/],
  [{ output: { image: 'cell.doc' } }, /expected a name that ends in/],
  [{ solver: { maxIterations: 1 } }, /did not converge/],
])('%j is refused', (job, message) => {
  expect(
    errorOf(() => analyse({ cell: disc(7), ...job }, { directory: folder.path })).message,
  ).toMatch(message);
});

test('a search can be cancelled', () => {
  const controller = new AbortController();
  const options = {
    signal: controller.signal,
    onProgress: ({ iteration }) => iteration === 1 && controller.abort(),
  };
  expect(
    errorOf(() => analyse({ cell: noise([9, 9], 1), optimize: { targets: raise } }, options)).code,
  ).toBe('ABORT_ERR');
});
