// Meshes that are a grid of the unit square or cube, mapped onto a shape.
import { dot, type Matrix, productOf, vectorOf } from '../../math/matrix';
import type { Dimension } from '../../math/voigt';
import type { ElementType } from './element-types';
import { boundaryOf, type Element, elementsAround, type Mesh, setWhere } from './mesh';

export type Mapping = (place: readonly number[]) => number[];

/** The elements of such a grid, with their nodes at order 1 and 2. */
export const gridElements = {
  triangle: [3, 6],
  quadrilateral: [4, 9],
  tetrahedron: [4, 10],
  hexahedron: [8, 20],
};

const sideNames = [
  ['left', 'right'],
  ['bottom', 'top'],
  ['back', 'front'],
];

/** The simplices of a cube, each a walk along its axes in one order; their edges start at 0. */
function simplices(dimension: Dimension): Matrix[] {
  const orders = dimension === 2 ? ['01', '10'] : ['012', '120', '201', '021', '102', '210'];
  return orders.map((order, index) => {
    const edges = [...order].map((_, step) =>
      vectorOf(dimension, (axis) => Number(order.indexOf(String(axis)) <= step)),
    );
    // Odd orders would be mirror images.
    if (index >= orders.length / 2) [edges[0], edges[1]] = [edges[1], edges[0]];
    return vectorOf(dimension, Number).map((axis) => edges.map((edge) => edge[axis]));
  });
}

/** Its sets are the sides of the grid. */
export function structuredMesh(
  divisions: readonly number[],
  type: ElementType,
  mapping: Mapping,
): Mesh {
  const { dimension, order } = type;
  const parts = type.simplex
    ? simplices(dimension).map((map) => type.nodes.map((node) => map.map((row) => dot(row, node))))
    : [type.nodes];
  const sides = divisions.map((count) => order * count + 1);
  const strides = sides.map((_, axis) => order * productOf(sides.slice(0, axis)));
  const offsets = parts.map((part) => part.map((local) => dot(local, strides)));
  const numbers = new Int32Array(productOf(sides)).fill(-1);
  const places: Matrix = [];
  const elements: Element[] = [];
  for (let cube = 0; cube < productOf(divisions); cube++) {
    const start = divisions.map(
      (count, axis) => Math.floor(cube / productOf(divisions.slice(0, axis))) % count,
    );
    const origin = dot(start, strides);
    for (const [index, part] of parts.entries()) {
      const nodes = part.map((local, a) => {
        const at = origin + offsets[index][a];
        if (numbers[at] < 0)
          numbers[at] =
            places.push(local.map((value, axis) => (start[axis] + value) / divisions[axis])) - 1;
        return numbers[at];
      });
      elements.push({ type, nodes, tag: elements.length + 1 });
    }
  }
  const mesh: Mesh = {
    dimension,
    nodes: places.map(mapping),
    elements,
    boundary: boundaryOf(elements, elementsAround(elements, places.length)),
    sets: new Map(),
    data: new Map(),
  };
  for (let axis = 0; axis < dimension; axis++) {
    sideNames[axis].forEach((side, end) =>
      mesh.sets.set(
        side,
        setWhere(mesh, (node) => places[node][axis] === end),
      ),
    );
  }
  return mesh;
}

/** Between four corners in the plane, and along z up to `depth`. */
export function quadrilateralMapping(corners: Matrix, depth: number): Mapping {
  return ([s, t, ...rest]) => {
    const weights = [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t];
    const along = (axis: number): number =>
      corners.reduce((sum, corner, k) => sum + weights[k] * corner[axis], 0);
    return [along(0), along(1), ...rest.map((value) => value * depth)];
  };
}

/** Half the length of the edge that a circular notch takes. */
export const notchReach = (radius: number, depth: number): number =>
  Math.sqrt(depth * (2 * radius - depth));

/** A box with a notch in the middle of its bottom and its top. These take half of the `count` divisions along x. */
export function notchedMapping(
  size: readonly number[],
  { radius, depth }: { radius: number; depth: number },
  count: number,
): Mapping {
  const [length, width] = size;
  const reach = notchReach(radius, depth);
  const inner = 1 - (2 * Math.max(1, Math.floor(count / 4))) / count;
  return ([s, t, ...rest]) => {
    const away = Math.abs(2 * s - 1);
    const x =
      away <= inner
        ? (reach * away) / inner
        : reach + ((length / 2 - reach) * (away - inner)) / (1 - inner);
    const cut = away < inner ? Math.sqrt(radius ** 2 - x ** 2) - radius + depth : 0;
    return [
      length / 2 + Math.sign(s - 0.5) * x,
      cut + t * (width - 2 * cut),
      ...rest.map((value) => value * size[2]),
    ];
  };
}
