import { runSync } from '../../lib';
import { elementType } from '../../lib/geometry/meshes/element-types';
import { structuredMesh } from '../../lib/geometry/meshes/structured';
import { gmshText, gmshTypes as types } from '../../scripts/validate/meshes';
import { errorOf, relativeError, temporaryFolder } from '../support/helpers';

const folder = temporaryFolder();
const solve = (job) => runSync({ analysis: 'component', ...job }, { directory: folder.path });

/** By the nodes of a hexahedron of 27, whose last is its centre. */
const cuts = {
  prism: [
    [0, 1, 3, 4, 5, 7],
    [1, 2, 3, 5, 6, 7],
  ],
  pyramid: ['0123', '0451', '0374', '1562', '2673', '4765'].map((base) => [...base, 26]),
};

/** The places of the nodes of each element that fills the unit square or cube. */
function patchOf(name, count) {
  const type = elementType(name, count);
  const divisions = type.dimension === 3 ? [2, 2, 2] : [3, 2];
  const whole = cuts[name] ? elementType('hexahedron', 27) : type;
  const { nodes, elements } = structuredMesh(divisions, whole, (place) => place);
  const linear = elementType(name, type.corners);
  return elements.flatMap((element) => {
    const own = element.nodes.map((node) => nodes[node]);
    const between = (corners, weights) =>
      [0, 1, 2].map((i) => corners.reduce((sum, k, a) => sum + weights[a] * own[k][i], 0));
    const within = (corners) =>
      type.nodes.map((at) => between(corners, linear.shapesAt(at).values));
    return cuts[name]?.map(within) ?? [own];
  });
}

const meshFile = (elements, code, mapping) =>
  folder.file(
    'patch.msh',
    gmshText(
      elements.map((places) => ({ code, group: 0, places })),
      mapping,
    ),
  );

/** Held on its planes of symmetry. */
function solvePatch(name, count, code, mapping, job) {
  const axes = [...'xyz'.slice(0, elementType(name, count).dimension)];
  const plane = (axis) => ({
    min: axes.map(() => -1e-9),
    max: axes.map((own) => (own === axis ? 0 : 9)),
  });
  return solve({
    mesh: {
      file: meshFile(patchOf(name, count), code, mapping),
      sets: Object.fromEntries(axes.map((axis) => [axis, plane(axis)])),
    },
    supports: Object.fromEntries(axes.map((axis) => [axis, [axis]])),
    output: { returnFields: true },
    ...job,
  }).fields;
}

test.each(types)('a distorted patch of %s%i has a uniform stress', (name, count, code) => {
  // Only the inner nodes move. Four points do not integrate a curved tetrahedron exactly.
  const hat = (place) => Math.max(0, 1 - 2 * Math.max(...place.map((x) => Math.abs(x - 0.5))));
  const bend = code !== 11 ? (place) => hat(place) ** 2 : () => 0;
  const { displacement, position, stress } = solvePatch(
    name,
    count,
    code,
    (place) => place.map((x, i) => 1e-3 * (x * (1 + i) + 0.05 * bend(place))),
    {
      materials: { default: { young: 210e9, poisson: 0.3 } },
      load: [{ pressure: { boundary: 1e8 } }],
    },
  );
  const strain = (-1e8 / 210e9) * 0.4 * (position.z ? 1 : 1.3);
  expect(
    relativeError(
      displacement.y,
      position.y.map((y) => strain * y),
    ),
  ).toBeLessThan(1e-10);
  expect(
    relativeError(
      stress.xx,
      stress.xx.map(() => -1e8),
    ),
  ).toBeLessThan(1e-10);
});

test.each(types.filter(([name, count]) => elementType(name, count).order === 2))(
  'a patch of %s%i gives the parabolas of a body force and of a heat source',
  (name, count, code) => {
    const { displacement, position, temperature } = solvePatch(name, count, code, undefined, {
      materials: { default: { young: 2, poisson: 0, heatCapacity: 1, conductivity: 3 } },
      temperature: 300,
      heat: { source: 6, temperature: { y: 300 } },
      load: [{ bodyForce: { x: 4 }, duration: 1e13 }],
    });
    const parabola = (x) => x * (2 - x);
    expect(relativeError(displacement.x, position.x.map(parabola))).toBeLessThan(1e-10);
    expect(
      relativeError(
        temperature.map((value) => value - 300),
        position.y.map(parabola),
      ),
    ).toBeLessThan(1e-10);
  },
);

test.each([0.1, 0.3, 0.7])('a hinge is refused, and not taken for a large motion (%f)', (skew) => {
  const corners = elementType('quadrilateral', 4).nodes;
  const squares = [corners, corners.map((place) => place.map((x) => x + 1))];
  const job = {
    mesh: {
      file: meshFile(squares, 3, ([x, y]) => [x, y + skew * x * y]),
      sets: { wall: { min: [0, 0], max: [0, 1] } },
    },
    materials: { default: { young: 210e9, poisson: 0.3 } },
    supports: { wall: 'fixed' },
    load: [{ bodyForce: { y: 1 } }],
  };
  expect(errorOf(() => solve(job)).message).toMatch(/hinge/);
});

test('a mesh that does not fit is refused before its factors are allocated', () => {
  const job = {
    mesh: { size: [1, 1, 1], divisions: [12, 12, 12] },
    materials: { default: { young: 1, poisson: 0.3 } },
    load: [{ steps: 1 }],
    solver: { maxMemory: 1e7 },
  };
  expect(errorOf(() => solve(job)).message).toMatch(/a part of 6591 unknowns needs about/);
});
