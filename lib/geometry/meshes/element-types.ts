// Reference elements within the unit square or cube, with their nodes in Gmsh's order.
import { gaussRule } from '../../math/gauss-rule';
import { dot, inverse, type Matrix, productOf, transpose, vectorOf } from '../../math/matrix';
import { degreeOf } from '../../math/monomials';
import { cross } from '../../math/rotation';
import type { Dimension } from '../../math/voigt';

export type ElementName = keyof typeof outlines;

export interface Shapes {
  values: number[];
  /** For each node, along each reference axis. */
  slopes: Matrix;
}

export interface Face {
  corners: number[];
  nodes: number[];
  /** How far a place lies beyond the face. */
  heightOf(place: readonly number[]): number;
  /** `area` is the outward normal times the point's share of the face. */
  points: (Shapes & { area: number[] })[];
}

export interface ElementType {
  name: ElementName;
  dimension: Dimension;
  simplex: boolean;
  order: 1 | 2;
  /** Their places. */
  nodes: Matrix;
  corners: number;
  shapesAt(place: readonly number[]): Shapes;
  points: (Shapes & { weight: number })[];
  faces: Face[];
}

/** Words of digits, as lists of numbers. */
const lists = (text: string): Matrix => text.split(' ').map((word) => [...word].map(Number));

/** `middles` are the corners between which each further node lies. */
const outlines = {
  triangle: { corners: '00 10 01', middles: '01 12 20', faces: '01 12 20' },
  quadrilateral: { corners: '00 10 11 01', middles: '01 12 23 30 0123', faces: '01 12 23 30' },
  tetrahedron: {
    corners: '000 100 010 001',
    middles: '01 12 20 30 32 31',
    faces: '021 013 032 123',
  },
  hexahedron: {
    corners: '000 100 110 010 001 101 111 011',
    middles: '01 03 04 12 15 23 26 37 45 47 56 67 0123 0145 0347 1256 2367 4567 01234567',
    faces: '0321 0154 0473 1265 2376 4567',
  },
  prism: {
    corners: '000 100 010 001 101 011',
    middles: '01 02 03 12 14 25 34 35 45 0134 0235 1245',
    faces: '021 345 0143 0352 1254',
  },
  // With the apex at the origin, its rational functions are monomials with negative powers of z.
  pyramid: {
    corners: '001 011 111 101 000',
    middles: '01 03 04 12 14 23 24 34 0123',
    faces: '0321 014 124 234 304',
  },
};

type Rule = { place: number[]; weight: number }[];

/** `section` drawn out along one more axis. */
const extruded = (section: Rule, count: number): Rule =>
  gaussRule(count).flatMap((along) =>
    section.map(({ place, weight }) => ({
      place: [...place, along.point],
      weight: weight * along.weight,
    })),
  );

const cubeRule = (dimension: number, count: number): Rule =>
  dimension ? extruded(cubeRule(dimension - 1, count), count) : [{ place: [], weight: 1 }];

/** One point towards each corner of a simplex; together they have this `share` of it. */
function orbit(dimension: number, near: number, share = 1): Rule {
  return vectorOf(dimension + 1, Number).map((point) => ({
    place: vectorOf(dimension, (axis) => (axis === point ? 1 - dimension * near : near)),
    weight: share / (dimension === 2 ? 6 : 24),
  }));
}

/** Exact to degree 1 or 2, and on a triangle also to degree 4. */
function simplexRule(dimension: number, degree: number): Rule {
  const { sqrt } = Math;
  if (degree === 1)
    return [
      { place: vectorOf(dimension, () => 1 / (dimension + 1)), weight: 1 / (4 * dimension - 6) },
    ];
  if (degree === 2) return orbit(dimension, dimension === 2 ? 1 / 6 : (5 - sqrt(5)) / 20);
  return [1, -1].flatMap((sign) =>
    orbit(
      2,
      (8 - sqrt(10) + sign * sqrt(38 - 44 * sqrt(0.4))) / 18,
      (620 + sign * sqrt(213125 - 53320 * sqrt(10))) / 1240,
    ),
  );
}

function ruleOf(name: ElementName, dimension: number, order: number): Rule {
  if (name === 'triangle' || name === 'tetrahedron') return simplexRule(dimension, order);
  if (name === 'prism') return extruded(simplexRule(2, 2 * order), order + 1);
  const cube = cubeRule(dimension, order + 1);
  if (name !== 'pyramid') return cube;
  return cube.map(({ place: [x, y, z], weight }) => ({
    place: [x * z, y * z, z],
    weight: weight * z * z,
  }));
}

/** The monomials that the shape functions span. Those of a pyramid follow Bergot, Cohen and Duruflé (2010). */
function powersOf(name: ElementName, dimension: number, order: number, count: number): Matrix {
  const all = digitsOf(dimension, order + 1);
  const complete = {
    triangle: all.filter((own) => degreeOf(own) <= order),
    tetrahedron: all.filter((own) => degreeOf(own) <= order),
    quadrilateral: all,
    hexahedron: all,
    prism: all.filter(([x, y]) => x + y <= order),
    pyramid: all
      .filter(([x, y, z]) => Math.max(x, y) + z <= order)
      .map(([x, y, z]) => [x, y, z - Math.min(x, y)]),
  }[name];
  if (complete.length === count) return complete;
  // Without nodes on its faces, an element lacks what is quadratic in two ways at once.
  return complete.filter(
    ([x, y, z]) => (name === 'prism' ? [x + y, z] : [x, y, z]).filter((p) => p === 2).length < 2,
  );
}

/** Every list of `length` digits below `base`, the first running fastest. */
function digitsOf(length: number, base: number): Matrix {
  return vectorOf(base ** length, Number).map((index) =>
    vectorOf(length, (axis) => Math.floor(index / base ** axis) % base),
  );
}

function facesOf(name: ElementName, nodes: Matrix, shapesAt: ElementType['shapesAt']): Face[] {
  return lists(outlines[name].faces).map((corners) => {
    const origin = nodes[corners[0]];
    const from = (place: readonly number[]): number[] => place.map((value, i) => value - origin[i]);
    const edges = [corners[1], corners[corners.length - 1]]
      .slice(0, origin.length - 1)
      .map((corner) => from(nodes[corner]));
    const normal = edges.length === 1 ? [edges[0][1], -edges[0][0]] : cross(edges[0], edges[1]);
    const points = cubeRule(edges.length, 3).map(({ place, weight }) => {
      // A triangle is a square with one side drawn together.
      const shrink = corners.length === 3 ? 1 - place[0] : 1;
      const along = place.map((value, axis) => (axis === 1 ? shrink * value : value));
      return {
        ...shapesAt(transpose(edges).map((row, i) => origin[i] + dot(row, along))),
        area: normal.map((value) => value * weight * shrink),
      };
    });
    const heightOf = (place: readonly number[]): number => dot(from(place), normal);
    const onFace = [...nodes.keys()].filter((node) => heightOf(nodes[node]) === 0);
    return { corners, nodes: onFace, heightOf, points };
  });
}

function build(name: ElementName, count: number): ElementType {
  const corners = lists(outlines[name].corners);
  const dimension = corners[0].length as Dimension;
  const simplex = corners.length === dimension + 1;
  const order = count > corners.length ? 2 : 1;
  const middles = lists(outlines[name].middles).map((between) =>
    vectorOf(dimension, (i) => between.reduce((sum, k) => sum + corners[k][i], 0) / between.length),
  );
  const nodes = [...corners, ...middles].slice(0, count);
  const powers = powersOf(name, dimension, order, count);
  // At the apex of a pyramid, 0 / 0 is 0.
  const monomials = (place: readonly number[], by = -1): number[] =>
    powers.map(
      (own) =>
        productOf(
          own.map((power, i) => (i === by ? power * place[i] ** (power - 1) : place[i] ** power)),
        ) || 0,
    );
  const coefficients = transpose(inverse(nodes.map((place) => monomials(place))));
  const shapesAt = (place: readonly number[]): Shapes => {
    const [plain, ...derived] = [-1, ...place.keys()].map((by) => monomials(place, by));
    return {
      values: coefficients.map((row) => dot(row, plain)),
      slopes: coefficients.map((row) => derived.map((own) => dot(row, own))),
    };
  };
  const rule = ruleOf(name, dimension, order);
  return {
    name,
    dimension,
    simplex,
    order,
    nodes,
    corners: corners.length,
    shapesAt,
    points: rule.map(({ place, weight }) => ({ ...shapesAt(place), weight })),
    faces: facesOf(name, nodes, shapesAt),
  };
}

const built = new Map<string, ElementType>();

export function elementType(name: ElementName, nodes: number): ElementType {
  const type = built.get(name + nodes) ?? build(name, nodes);
  built.set(name + nodes, type);
  return type;
}
