import { readFileSync } from 'node:fs';
import { runSync } from '../../lib';

import { brick, cooksMembrane, rubber } from '../../scripts/validate/parts';
import { errorOf, relativeError, temporaryFolder } from '../support/helpers';

const folder = temporaryFolder();
const steel = { young: 210e9, poisson: 0.3 };
const solve = (job) => runSync({ analysis: 'component', ...job }, { directory: folder.path });
const last = (job) => solve(job).steps.at(-1);

test.each([
  [{ supports: { left: ['x'] } }, /free to move along y/],
  [
    {
      supports: { bottom: ['x'] },
      mesh: { size: [1, 1], divisions: [1, 1] },
      load: [{ displacement: { left: { y: 0 } } }],
      probes: {},
    },
    /free to turn about z/,
  ],
  [{ supports: { lft: 'fixed' } }, /did you mean "left"/],
  [{ load: [{ displacement: { top: { x: 1 } } }] }, /at a different value/],
  [{ probes: { far: [0, 60] } }, /outside the mesh/],
  [{ heat: {} }, /heatCapacity/],
  [{ materials: { default: 'void' } }, /leave holes out/],
  [{ output: { fields: 'a.vti' } }, /\.vtu/],
  [{ mesh: { size: [1, 1], divisions: [1e4, 1e4] } }, /1000000 Gauss points/],
])('a bad job is refused (%#)', (change, reason) => {
  expect(errorOf(() => solve({ ...cooksMembrane(2, rubber), ...change })).message).toMatch(reason);
});

test('a slender beam of quadratic elements sags under its weight as beam theory says', () => {
  const { probes } = last({
    mesh: { size: [2, 0.01], divisions: [40, 1], order: 2 },
    plane: 'stress',
    materials: { default: { ...steel, poisson: 0 } },
    supports: { left: 'fixed' },
    load: [{ bodyForce: { y: -7.7e4 } }],
    probes: { tip: [2, 0.003] },
  });
  expect(probes.tip.displacement.y / ((-1.5 * 7.7e4 * 2 ** 4) / (210e9 * 1e-4))).toBeCloseTo(1, 3);
});

test('a plastic bar that is let go keeps its plastic strain, and one past its limit fails', () => {
  const metal = { law: 'j2', young: 1000, poisson: 0.3, yieldStress: 2 };
  const { steps } = solve(
    brick({ ...metal, hardening: 250 }, [
      { steps: 2, displacement: { right: { x: 0.012 } } },
      { steps: 2 },
    ]),
  );
  expect(steps.map(({ sets }) => sets.right?.force.x).slice(0, 2)).toEqual(
    [2.8, 4].map((value) => expect.closeTo(value, 8)),
  );
  expect(steps[3].energy).toBeLessThan(steps[1].energy);
  expect(steps[3].maxDisplacement).toBeCloseTo(0.008 * Math.sqrt(1.5), 10);
  const error = errorOf(() => solve(brick(metal, [{ steps: 3, traction: { right: { x: 2.4 } } }])));
  expect([error.code, error.partial.steps.length]).toEqual(['NOT_CONVERGED', 2]);
});

test('live cells of a laminate, on two threads, give the plastic bars side by side', () => {
  const metal = (yieldStress) => ({
    law: 'j2',
    young: 1000,
    poisson: 0,
    yieldStress,
    hardening: 250,
  });
  const { steps, solver } = solve({
    mesh: { size: [1, 1], divisions: [1, 1] },
    plane: 'stress',
    materials: {
      default: { cell: { grid: [1, 2], labels: [0, 1] }, materials: { 0: metal(2), 1: metal(7) } },
    },
    supports: { left: ['x'], bottom: ['y'] },
    load: [0.012, 0.01].map((x) => ({ displacement: { right: { x } } })),
    solver: { threads: 2 },
  });
  expect([solver.threads, ...steps.map(({ sets }) => sets.right.force.x)]).toEqual([
    2,
    expect.closeTo(6, 4),
    expect.closeTo(4, 4),
  ]);
}, 60_000);

test('free thermal expansion, with reused factors, leaves no stress', () => {
  const { maxVonMises, maxDisplacement } = last({
    ...brick({ ...steel, thermalExpansion: 1e-5, heatCapacity: 3.6e6, conductivity: 50 }, [
      { steps: 3, duration: 1e9 },
    ]),
    mesh: { size: [1, 1, 1], divisions: [4, 4, 4] },
    heat: { temperature: { left: 393.15 } },
  });
  expect(maxDisplacement).toBeCloseTo(1e-3 * Math.sqrt(3), 9);
  expect(maxVonMises).toBeLessThan(10);
});

test('a column past its buckling load gets a warning', () => {
  const warningsAt = (share) =>
    solve({
      mesh: { size: [40, 1], divisions: [10, 1], order: 2 },
      materials: { default: { young: 1, poisson: 0 } },
      finite: true,
      supports: { left: 'fixed' },
      load: [{ force: { right: { x: (-share * Math.PI ** 2) / 12 / 80 ** 2 } } }],
    }).warnings;
  expect([warningsAt(0.95), warningsAt(1.05)]).toEqual([[], [expect.stringMatching(/buckled/)]]);
});

test('cycles swing about a preload, and keep the loads that they do not name', () => {
  const preload = { traction: { right: { x: 1 }, top: { y: 2 } } };
  const cycle = { cycles: 1, steps: 4, traction: { right: { x: 4 } } };
  const { steps } = solve(brick({ young: 1, poisson: 0 }, [preload, cycle]));
  const moves = steps.map(({ sets }) => [sets.right.displacement.x, sets.top.displacement.y]);
  expect(
    relativeError(
      moves,
      [1, 4, 1, -2, 1].map((x) => [x, 2]),
    ),
  ).toBeLessThan(1e-10);
});

test('a .pvd gets every step, and a failure leaves the last equilibrium', () => {
  const metal = { law: 'j2', young: 1000, poisson: 0.3, yieldStress: 2 };
  const job = brick(metal, [{ steps: 3, traction: { right: { x: 2.4 } } }]);
  const error = errorOf(() => solve({ ...job, output: { fields: 'bar.pvd', mesh: 'bar.vtu' } }));
  expect(error.message).toMatch(/step 3 of 3 .* (50|49\.9) % into this step/);
  const text = (name) => readFileSync(folder.file(name), 'utf8');
  const files = [...text('bar.pvd').matchAll(/file="(.*?)"/g)].map(([, name]) => name);
  expect(files).toEqual(['bar-steps/0000.vtu', 'bar-steps/0001.vtu']);
  const stresses = [...files, 'bar.vtu'].map((name) =>
    Buffer.from(/Name="vonMises"[^>]*>([^<]*)/.exec(text(name))[1], 'base64').readDoubleLE(4),
  );
  expect(stresses).toEqual([0.8, 1.6, 2].map((value) => expect.closeTo(value, 2)));
});

test('the report of a part that is unloaded shows its peak, on the faces in view', () => {
  const job = brick({ young: 1000, poisson: 0.3 }, [{ traction: { right: { x: 7 } } }, {}]);
  const { fields } = solve({ ...job, output: { report: 'bar.html', returnFields: true } });
  const page = readFileSync(folder.file('bar.html'), 'utf8');
  const peak = /<svg[^]*?at step 1, the peak/.exec(page)[0];
  expect(new Set(peak.match(/<polygon [^>]*/g).map((own) => own.split('fill')[1])).size).toBe(3);
  expect(peak).toMatch(/>7<\/text>/);
  expect(fields.maxVonMises[0]).toBeLessThan(1e-9);
});

test('a perfectly plastic bar of many elements flows at its yield stress', () => {
  const metal = { law: 'j2', young: 1000, poisson: 0.3, yieldStress: 2 };
  const job = brick(metal, [{ steps: 4, displacement: { right: { x: 0.02 } } }]);
  const { sets } = last({ ...job, mesh: { size: [1, 1, 1], divisions: [3, 2, 2] } });
  expect(sets.right.force.x).toBeCloseTo(2, 8);
});

test('it can be cancelled', () => {
  const controller = new AbortController();
  const onProgress = ({ loadCase }) => loadCase === 1 && controller.abort();
  const job = { ...cooksMembrane(2, rubber), load: [{ steps: 5 }] };
  expect(errorOf(() => runSync(job, { signal: controller.signal, onProgress })).code).toBe(
    'ABORT_ERR',
  );
});
