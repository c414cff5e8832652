// The samples are Gmsh 4.8's meshes of a block of 2 × 1 × 1.5: a hexahedron and prisms below z = 0.7, and
// tetrahedra and pyramids above. Each volume is in two groups, and those of format 4.1 are partitioned.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runSync, summarize } from '../../../lib';
import { readGmsh } from '../../../lib/io/meshes/gmsh';
import { errorOf, fc, relativeError, temporaryFolder } from '../../support/helpers';

const folder = temporaryFolder();
const solve = (job) => runSync({ analysis: 'component', ...job }, { directory: folder.path });
const sample = (name) => join(__dirname, 'samples', `${name}.msh`);
const read = (path) => readGmsh(path, 1, () => undefined);

const block = (name, output) => ({
  mesh: { file: sample(name) },
  materials: { lower: { young: 2, poisson: 0.25 }, upper: { young: 2, poisson: 0.25 } },
  supports: { x: ['x'], y: ['y'], z: ['z'] },
  load: [{ force: { end: { x: 3 } } }],
  probes: { inside: [0.3, 0.4, 0.75] },
  output,
});

const samples = [
  ['linear-4.1', 'hexahedron8 prism6 pyramid5 tetrahedron4'],
  ['incomplete-2.2-binary', 'hexahedron20 prism15 pyramid13 tetrahedron10'],
  ['complete-4.1-binary', 'hexahedron27 prism18 pyramid14 tetrahedron10'],
];

test.each(samples)('%s stretches evenly', (name, types) => {
  const found = read(sample(name)).elements.map(({ type }) => type.name + type.nodes.length);
  expect([...new Set(found)].sort().join(' ')).toBe(types);
  const { fields, steps, warnings } = solve(block(name, { returnFields: true }));
  const { position, displacement } = fields;
  const expected = [1, -0.25, -0.25].map((strain, i) => position['xyz'[i]].map((x) => strain * x));
  expect(relativeError(Object.values(displacement), expected)).toBeLessThan(1e-11);
  const probe = Object.values(steps[0].probes.inside.displacement);
  expect(relativeError(probe, [0.3, -0.1, -0.1875])).toBeLessThan(1e-11);
  expect(warnings).toEqual([]);
});

// By the parametric coordinates of VTK 9.1's cells: the corners between which each further node lies.
const vtkMiddles = {
  24: '01 12 20 03 13 23',
  25: '01 12 23 30 45 56 67 74 04 15 26 37',
  29: '01 12 23 30 45 56 67 74 04 15 26 37 3047 1265 0154 2376 0123 4567 01234567',
  26: '01 12 20 34 45 53 03 14 25',
  32: '01 12 20 34 45 53 03 14 25 0143 1254 2035',
  27: '01 12 23 30 04 14 24 34',
};

test.each(samples.slice(1))('the VTU of %s has the nodes in the order of VTK', (name) => {
  solve(block(name, { fields: 'block.vtu' }));
  const text = readFileSync(folder.file('block.vtu'), 'utf8');
  const [places, nodes, ends, types] = [...text.matchAll(/"binary">([^<]*)/g)].map(
    ([, data], i) => {
      const { buffer } = Uint8Array.from(Buffer.from(data, 'base64').subarray(4));
      return [...(i ? new Int32Array(buffer) : new Float64Array(buffer))];
    },
  );
  types.forEach((type, cell) => {
    const own = nodes
      .slice(ends[cell - 1] ?? 0, ends[cell])
      .map((node) => places.slice(3 * node, 3 * node + 3));
    const middles = vtkMiddles[type]
      .split(' ')
      .map((word) =>
        [0, 1, 2].map((i) => [...word].reduce((sum, k) => sum + own[k][i], 0) / word.length),
      );
    expect(relativeError(own.slice(-middles.length), middles)).toBeLessThan(1e-9);
  });
});

test('data reach their elements, though format 2 repeats those in two groups', () => {
  const { elements, nodes, data } = read(sample('data-2.2-binary'));
  const strays = elements.filter(
    (own) =>
      !own.nodes.some((node) => relativeError(data.get('corner').get(own.tag), nodes[node]) < 1e-9),
  );
  expect([elements.length > 20, strays]).toEqual([true, []]);
});

test.each(samples)('%s is refused if cut, and never crashes the reader if damaged', (name) => {
  const bytes = readFileSync(sample(name));
  const end = bytes.indexOf('$EndElements');
  fc.assert(
    fc.property(fc.nat(end), fc.nat(255), (at, byte) => {
      expect(errorOf(() => read(folder.file('cut.msh', bytes.subarray(0, at)))).code).toBe(
        'INVALID_FILE',
      );
      try {
        read(folder.file('hit.msh', Buffer.from(bytes).fill(byte, at, at + 1)));
      } catch (error) {
        expect(error.code).toBe('INVALID_FILE');
      }
    }),
  );
});

test('a binary mesh may come from a big-endian machine', () => {
  const numbers = (Type, ...values) => Buffer.from(Type.from(values).buffer);
  const integers = (...values) => numbers(Int32Array, ...values).swap32();
  const node = (tag, ...place) => [integers(tag), numbers(Float64Array, ...place).swap64()];
  const pieces = [
    ['$MeshFormat\n2.2 1 8\n', integers(1), '\n$EndMeshFormat\n$Nodes\n3\n'],
    [node(10, 0, 0, 0), node(30, 2, 0, 0), node(20, 0, 3, 0)],
    ['\n$EndNodes\n$Elements\n1\n', integers(2, 1, 0, 5, 10, 20, 30), '\n$EndElements\n'],
  ];
  const mesh = read(
    folder.file('big.msh', Buffer.concat(pieces.flat(2).map((own) => Buffer.from(own)))),
  );
  expect(mesh.nodes.join(' ')).toBe('0,0 0,3 2,0');
});

const square = (elements, names = '') => `$MeshFormat
2.2 0 8
$EndMeshFormat
${names}$Nodes
5
1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 2 0
$EndNodes
$Elements
${elements.length}
${elements.map((line, i) => `${i + 1} ${line}`).join('\n')}
$EndElements
`;
const numbered = ['3 2 1 1 1 2 3 4', '1 2 1 4 4 1', '1 2 2 2 2 3'];
const pull = (text, supports = { 1: 'fixed' }) =>
  solve({
    mesh: { file: folder.file('square.msh', text) },
    materials: { default: { young: 2, poisson: 0 } },
    supports,
    load: [{ force: { 2: { x: 3 } } }],
  });

test('a number that groups of two dimensions share holds only the curve', () => {
  expect(pull(square(numbered)).steps[0].sets[2].displacement.x).toBeCloseTo(1.5, 12);
  const three = square([...numbered, '15 2 1 3 3']);
  expect(errorOf(() => pull(three)).message).toMatch(/name "point 1" or "curve 1"/);
  expect(pull(three, { 'curve 1': 'fixed' }).steps[0].energy).toBeCloseTo(2.25, 12);
});

test('what Gmsh loses or leaves out is named', () => {
  const names = '$PhysicalNames\n1\n1 9 "wall"\n$EndPhysicalNames\n';
  expect(errorOf(() => pull(square(numbered, names), { wall: 'fixed' })).message).toMatch(
    /SaveAll/,
  );
  expect(pull(square([...numbered, '1 2 2 2 3 5'])).warnings[0]).toMatch(/element 4, lie on no/);
  const split = square(['3 4 1 1 1 2 1 2 3 4', ...numbered.slice(1)]);
  expect(pull(split).warnings[0]).toMatch(/single partition/);
});

const squares = `$MeshFormat
4.1 0 8
$EndMeshFormat
$PhysicalNames
4
1 1 "wall <&>"
1 2 "end"
2 3 "soft"
2 4 "hard"
$EndPhysicalNames
$Entities
0 2 2 0
1 0 0 0 0 1 0 1 1 0
2 2 0 0 2 1 0 1 2 0
1 0 0 0 1 1 0 1 3 0
2 1 0 0 2 1 0 1 4 0
$EndEntities
$Nodes
1 7 1 9
2 1 0 7
1\n2\n3\n4\n5\n6\n9
0 0 0\n1 0 0\n2 0 0\n0 1 0\n1 1 0\n2 1 0\n5 5 5
$EndNodes
$Elements
4 5 1 5
1 1 1 1
1 1 4
1 2 1 1
2 3 6
2 1 3 1
3 1 4 5 2
2 2 2 2
4 2 3 6
5 2 6 5
$EndElements
`;
const pulled = {
  mesh: { file: 'squares.msh' },
  materials: { soft: { young: 2, poisson: 0 }, hard: { young: 8, poisson: 0 } },
  thickness: 0.5,
  supports: { 'wall <&>': 'fixed' },
  load: [{ force: { end: { x: 3 } } }],
};

test('Gmsh 4.1 with groups, mixed and mirrored elements gives springs in series, and its files', () => {
  folder.file('squares.msh', squares.replaceAll('\n', '\r\n'));
  const result = solve({
    ...pulled,
    output: { fields: 'a.vtu', report: 'a.html', tables: 'a.csv' },
  });
  const { sets, energy } = result.steps[0];
  expect(sets.end.displacement.x).toBeCloseTo(6 / 2 + 6 / 8, 10);
  expect(sets['wall <&>'].force.x).toBeCloseTo(-3, 10);
  expect(energy).toBeCloseTo((3 * 3.75) / 2, 10);
  expect(summarize(result)).toMatch(/end +3\.75/);
  const page = readFileSync(folder.file('a.html'), 'utf8');
  expect([page.match(/<polygon /g).length, page.includes('wall <&>')]).toEqual([3, false]);
  const text = /Name="vonMises"[^>]*>([^<]*)/.exec(readFileSync(folder.file('a.vtu'), 'utf8'))[1];
  const bytes = Buffer.from(text, 'base64');
  expect([bytes.readUInt32LE(0), bytes.readDoubleLE(4)]).toEqual([24, expect.closeTo(6, 10)]);
});

test.each([
  [squares.slice(0, -30), /cut short|needs 3 nodes|numbers/],
  [squares.replace('4.1 0', '4.1 1'), /binary/],
  [squares.replace('4.1 0', '4 0'), /format 2.2 or 4.1/],
  [squares.replace('2 1 3 1', '2 1 36 1'), /Gmsh type 36/],
  [squares.replace('1 1 0\n2 1 0', '1 1,5 0\n2 1 0'), /expected a number, got "1,5"/],
  [squares.replace('6\n9', '6\n6'), /two nodes have the number 6/],
  [squares.replace('5 2 6 5', '5 2 6 77'), /unknown node 77/],
  [squares.replace('3 1 4 5 2', '3 1 5 4 2'), /element 3 is flat or folded/],
  ['solid part', /expected a Gmsh mesh/],
])('a bad mesh is refused (%#)', (text, reason) => {
  folder.file('bad.msh', text);
  expect(errorOf(() => solve({ ...pulled, mesh: { file: 'bad.msh' } })).message).toMatch(reason);
});
