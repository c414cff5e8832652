// Nested dissection (George 1973) of a graph that is made of cliques with places, as a mesh is of elements.
import { symmetricEigen } from '../math/eigen';
import { identity, type Matrix, matrixOf } from '../math/matrix';

export type Cliques = readonly (readonly number[])[];

/** With no more vertices of its own than this, a region is not cut. */
const leafVertices = 16;
/** The more cliques, the more a better cut repays its search. */
const [fewCliques, manyCliques] = [32, 500];
const levels = 2 ** 26;

class Dissection {
  /** The cliques, in an order that keeps those of each region together. */
  readonly order: Int32Array;
  /** The block of each vertex, or −1. Blocks are numbered as they are found. */
  readonly owners: Int32Array;
  /** The blocks, each after those that it separates. */
  readonly sequence: number[] = [];
  private blocks = 0;
  private readonly centres: Matrix;
  /** For each vertex: two counts or positions, which hold while its mark is `mark`. */
  private readonly lows: Int32Array;
  private readonly highs: Int32Array;
  private readonly marks: Int32Array;
  private mark = 0;

  constructor(
    private readonly cliques: Cliques,
    places: Matrix,
    private readonly checkpoint: () => void,
  ) {
    this.order = Int32Array.from(cliques.keys());
    this.owners = new Int32Array(places.length).fill(-1);
    [this.lows, this.highs, this.marks] = [0, 1, 2].map(() => new Int32Array(places.length));
    this.centres = cliques.map((own) =>
      places[0].map((_, i) => own.reduce((sum, vertex) => sum + places[vertex][i], 0) / own.length),
    );
    this.split(this.order);
  }

  private split(region: Int32Array): void {
    if (region.length > manyCliques) this.checkpoint();
    const block = this.blocks++;
    const vertices = this.spans(region);
    if (region.length > 1 && vertices.length > leafVertices) {
      const best = this.directionsOf(region)
        .map((direction) => this.cutAlong(region, direction))
        .reduce((a, b) => (b.cost < a.cost ? b : a));
      region.set(best.sorted);
      const cut = this.smooth(region, best.cut);
      this.spans(region);
      for (const vertex of vertices)
        if (this.lows[vertex] < cut && this.highs[vertex] >= cut) this.owners[vertex] = block;
      this.split(region.subarray(0, cut));
      this.split(region.subarray(cut));
    } else for (const vertex of vertices) this.owners[vertex] = block;
    this.sequence.push(block);
  }

  /** The vertices that no block has yet, each with the first and the last position of its cliques. */
  private spans(region: Int32Array): number[] {
    const { cliques, owners, lows, highs, marks } = this;
    const [mark, vertices] = [++this.mark, [] as number[]];
    for (let position = 0; position < region.length; position++) {
      for (const vertex of cliques[region[position]]) {
        if (owners[vertex] >= 0) continue;
        highs[vertex] = position;
        if (marks[vertex] === mark) continue;
        marks[vertex] = mark;
        lows[vertex] = position;
        vertices.push(vertex);
      }
    }
    return vertices;
  }

  /** The longest axis of a small region, and all axes of others. A large one also tries its principal axes. */
  private directionsOf(region: Int32Array): Matrix {
    const { length } = this.centres[0];
    const axes = identity(length);
    if (region.length <= fewCliques) {
      const spreads = axes.map((_, i) => {
        let [low, high] = [Infinity, -Infinity];
        for (const clique of region) {
          low = Math.min(low, this.centres[clique][i]);
          high = Math.max(high, this.centres[clique][i]);
        }
        return high - low;
      });
      return [axes[spreads.indexOf(Math.max(...spreads))]];
    }
    if (region.length <= manyCliques) return axes;
    const mean = (value: (centre: number[]) => number): number =>
      region.reduce((sum, clique) => sum + value(this.centres[clique]), 0) / region.length;
    const middle = this.centres[0].map((_, i) => mean((centre) => centre[i]));
    const { vectors } = symmetricEigen(
      matrixOf(length, length, (i, j) => mean((at) => (at[i] - middle[i]) * (at[j] - middle[j]))),
    );
    const oblique = vectors.filter((vector) => vector.every((value) => Math.abs(value) < 0.999));
    return [...axes, ...oblique];
  }

  /** The plane across `direction` that has the fewest vertices for its balance. */
  private cutAlong(
    region: Int32Array,
    direction: readonly number[],
  ): { sorted: Int32Array; cut: number; cost: number } {
    const count = region.length;
    const keys = new Float64Array(count);
    let [low, high] = [Infinity, -Infinity];
    for (let k = 0; k < count; k++) {
      const centre = this.centres[region[k]];
      for (let i = 0; i < centre.length; i++) keys[k] += centre[i] * direction[i];
      low = Math.min(low, keys[k]);
      high = Math.max(high, keys[k]);
    }
    // A height and a position share one number, so that the built-in sort can be used.
    const scale = (levels - 1) / (high - low || 1);
    for (let k = 0; k < count; k++) keys[k] = Math.round((keys[k] - low) * scale) * levels + k;
    keys.sort();
    const sorted = new Int32Array(count);
    for (let k = 0; k < count; k++)
      sorted[k] = region[keys[k] - levels * Math.floor(keys[k] / levels)];
    const changes = new Int32Array(count + 1);
    for (const vertex of this.spans(sorted)) {
      changes[this.lows[vertex] + 1]++;
      changes[this.highs[vertex] + 1]--;
    }
    const best = { sorted, cut: count >> 1, cost: Infinity };
    for (let cut = 1, size = 0; cut < count; cut++) {
      size += changes[cut];
      const cost = (size + 1) / (cut * (count - cut));
      if (cost < best.cost && 5 * Math.min(cut, count - cut) >= count - 5)
        [best.cut, best.cost] = [cut, cost];
    }
    return best;
  }

  /** Moves cliques across the cut while that does not widen it. Returns the new cut. */
  private smooth(region: Int32Array, cut: number): number {
    if (region.length <= fewCliques) return cut;
    const { cliques, owners } = this;
    const counts = [this.lows, this.highs];
    const sides = new Uint8Array(region.length).fill(1, cut);
    const sizes = [cut, region.length - cut];
    const tally = (k: number, change: number): void => {
      const own = counts[sides[k]];
      for (const vertex of cliques[region[k]]) own[vertex] += change;
    };
    for (const vertex of this.spans(region)) counts[0][vertex] = counts[1][vertex] = 0;
    for (let k = 0; k < region.length; k++) tally(k, 1);
    // Moves that gain nothing go one way in a pass, which sweeps steps out of the cut.
    for (let pass = 0, idle = 0; pass < 12 && idle < 2; pass++) {
      idle++;
      for (let k = 0; k < region.length; k++) {
        const side = sides[k];
        const own = counts[side],
          other = counts[1 - side];
        let gain = 0;
        for (const vertex of cliques[region[k]])
          if (owners[vertex] < 0) gain += Number(other[vertex] > 0) - Number(own[vertex] > 1);
        if (gain < Number(side === pass % 2) || 5 * sizes[side] <= region.length) continue;
        tally(k, -1);
        sizes[side]--;
        sizes[(sides[k] = 1 - side)]++;
        tally(k, 1);
        idle = 0;
      }
    }
    const [first, second] = [0, 1].map((side) => region.filter((_, k) => sides[k] === side));
    region.set(first);
    region.set(second, first.length);
    return first.length;
  }
}

/** The vertices in blocks, in an order of elimination that keeps the factors sparse. */
export function dissect(cliques: Cliques, places: Matrix, checkpoint: () => void): number[][] {
  const { order, owners, sequence } = new Dissection(cliques, places, checkpoint);
  const blocks = sequence.map((): number[] => []);
  // In the order of the cliques, a region's share of a separator stays together.
  for (const clique of order) {
    for (const vertex of cliques[clique]) {
      if (owners[vertex] >= 0) blocks[owners[vertex]].push(vertex);
      owners[vertex] = -1;
    }
  }
  return sequence.map((block) => blocks[block]).filter(({ length }) => length > 0);
}
