import { Labeller } from '../../lib/geometry/labeller';
import { rasterize } from '../../lib/geometry/rasterize';
import { toPhases } from '../../lib/geometry/voxel-cell';
import { labelsOf } from '../../scripts/validate/cells';
import { fc } from '../support/helpers';

function labels(grid, size, ...shapes) {
  const raster = rasterize(
    { grid, size },
    shapes.map((shape) => ({ label: 1, ...shape })),
    () => undefined,
  );
  return Array.from(raster.phases, (phase) => raster.labels[phase]);
}
const sum = (values) => values.reduce((total, value) => total + value);

test('a sphere anywhere holds the centres within its radius of any image', () => {
  const coordinate = fc.integer({ min: -300, max: 300 }).map((value) => value / 31.7);
  const [grid, size] = [
    [5, 7, 4],
    [2, 3, 2.5],
  ];
  fc.assert(
    fc.property(
      fc.tuple(coordinate, coordinate, coordinate),
      fc.integer({ min: 1, max: 25 }),
      (center, tenths) => {
        const gap = (index, axis) => {
          const turns = (index + 0.5) / grid[axis] - center[axis] / size[axis];
          return size[axis] * (turns - Math.round(turns));
        };
        const radius = tenths / 10.3;
        expect(labels(grid, size, { type: 'sphere', center, radius })).toEqual([
          ...labelsOf(grid, (...at) => Number(Math.hypot(...at.map(gap)) < radius)),
        ]);
      },
    ),
  );
});

test('a box holds a centre on its low face and not on its high one, in any unit', () => {
  for (const unit of [1, 0.1, 1.3e-6]) {
    const box = { type: 'box', min: [3.5 * unit, 0], max: [6.5 * unit, unit] };
    expect(labels([5, 1], [5 * unit, unit], box)).toEqual([1, 0, 0, 1, 1]);
    const vertices = [
      [3.5, 0],
      [6.5, 0],
      [6.5, 1],
      [3.5, 1],
    ].map((vertex) => vertex.map((value) => value * unit));
    expect(labels([5, 1], [5 * unit, unit], { type: 'polygon', vertices })).toEqual([
      1, 0, 0, 1, 1,
    ]);
  }
});

test('later shapes cover earlier ones', () => {
  const box = (from, to, label) => ({ type: 'box', min: [from, 0], max: [to, 1], label });
  expect(labels([5, 1], [5, 1], box(0, 4, -2), box(1, 3, 900), box(2, 3, 0))).toEqual([
    -2, 900, 0, -2, 0,
  ]);
});

test.each([
  [
    { type: 'cylinder', center: [0.9, 0.1, 0.5], axis: [1, 2, 3], radius: 0.15, length: 0.6 },
    Math.PI * 0.15 ** 2 * 0.6,
  ],
  [{ type: 'cylinder', center: [0.013, 0.2, 0.507], axis: 'y', radius: 0.3 }, Math.PI * 0.09],
  [
    {
      type: 'ellipsoid',
      center: [0, 0, 0.3],
      radii: [0.45, 0.2, 0.3],
      orientation: { bunge: [20, 50, 70] },
    },
    (4 / 3) * Math.PI * 0.027,
  ],
  [
    {
      type: 'polygon',
      vertices: [
        [0.5, 0.5],
        [1.3, 0.6],
        [0.7, 1.2],
      ],
    },
    0.27,
  ],
])('%j has its volume', (shape, volume) => {
  expect(sum(labels([61, 59, 63], [1, 1, 1], shape)) / (61 * 59 * 63 * volume)).toBeCloseTo(1, 1.7);
});

test('an ellipse turns anticlockwise', () => {
  const ellipse = {
    type: 'ellipsoid',
    center: [2.5, 2.5],
    radii: [2, 0.3],
    orientation: { angle: 45 },
  };
  expect(labels([5, 5], [5, 5], ellipse).flatMap((label, i) => (label ? [i] : []))).toEqual([
    6, 12, 18,
  ]);
});

test('a value equal to a threshold goes up, in the precision of the image', () => {
  const labelled = (values, thresholds) => {
    const labeller = new Labeller([values.length, 1], false, thresholds, () => {});
    labeller.append(values);
    const { phases, labels } = labeller.finish(() => {});
    return Array.from(phases, (phase) => labels[phase]);
  };
  for (const Values of [Uint8Array, Float64Array])
    expect(labelled(Values.of(89, 90, 199, 200), [90, 200])).toEqual([0, 1, 1, 2]);
  expect(labelled(Float32Array.of(0.69, 0.7), [0.7])).toEqual([0, 1]);
});

test("phases are the labels in order, and the caller's array is left alone", () => {
  for (const values of [
    [200, 7, 200, 9],
    Uint8Array.of(200, 7, 200, 9),
    Uint16Array.of(200, 7, 200, 9),
    Float32Array.of(200, 7, 200, 9),
  ]) {
    expect(toPhases(values, false)).toEqual({
      phases: Uint8Array.of(2, 0, 2, 1),
      labels: [7, 9, 200],
      counts: [1, 1, 2],
    });
    expect([...values]).toEqual([200, 7, 200, 9]);
  }
});
