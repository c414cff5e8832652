// Meshes that are made in code, as the files that a job reads.
import type { ElementType } from '../../lib/geometry/meshes/element-types';
import type { Matrix } from '../../lib/math/matrix';

export interface Piece {
  /** Gmsh's number for its type, and its physical group. */
  code: number;
  group: number;
  /** Of its nodes. Those that agree to six decimals are one node. */
  places: Matrix;
}

/** Each type of element, with its nodes and Gmsh's number. */
export const gmshTypes: [ElementType['name'], number, number][] = [
  ['triangle', 3, 2],
  ['triangle', 6, 9],
  ['quadrilateral', 4, 3],
  ['quadrilateral', 8, 16],
  ['quadrilateral', 9, 10],
  ['tetrahedron', 4, 4],
  ['tetrahedron', 10, 11],
  ['hexahedron', 8, 5],
  ['hexahedron', 20, 17],
  ['hexahedron', 27, 12],
  ['prism', 6, 6],
  ['prism', 15, 18],
  ['prism', 18, 13],
  ['pyramid', 5, 7],
  ['pyramid', 13, 19],
  ['pyramid', 14, 14],
];

/** In the format 2.2, with gaps between the numbers of the nodes. */
export function gmshText(pieces: readonly Piece[], mapping = (place: number[]) => place): string {
  const [numbers, nodes] = [new Map<string, number>(), [] as string[]];
  const numberOf = (place: number[]): number | undefined => {
    const key = place.map((x) => Math.round(1e6 * x)).join();
    if (!numbers.has(key)) {
      numbers.set(key, 7 + 2 * numbers.size);
      nodes.push([numbers.get(key), ...mapping(place), 0].slice(0, 4).join(' '));
    }
    return numbers.get(key);
  };
  const elements = pieces.map(
    ({ code, group, places }, i) =>
      `${i + 1} ${code} 2 ${group} 1 ${places.map(numberOf).join(' ')}`,
  );
  const section = (name: string, lines: string[]): string =>
    `$${name}\n${lines.length}\n${lines.join('\n')}\n$End${name}\n`;
  return `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n${section('Nodes', nodes)}${section('Elements', elements)}`;
}
