// The laws that go into the leaves of a network.
import { linearLaw } from '../../materials/laws/elastic';
import { initialStiffness, type Law, roomTemperature } from '../../materials/laws/law';
import { refuseMaterial } from '../../materials/schema';
import { type Matrix, scale } from '../../math/matrix';

/** A laminate of exact voids has no unique strain, so they keep this share of the solid's stiffness. */
export const voidShare = 1e-7;

/** Undefined stands for a void. */
export function requireLeafLaw(law: Law | undefined): Law | undefined {
  if (law?.finite || law?.nonlocal)
    refuseMaterial('law', 'a material network takes only local laws at small strain');
  return law;
}

/** Once any viscosity has relaxed. */
const relaxedStiffness = (law: Law): Matrix => initialStiffness(law, roomTemperature, 1e30);

export function poreLaw(solid: Law): Law {
  return { ...linearLaw(scale(relaxedStiffness(solid), voidShare)), heatCapacity: 0 };
}

/** The mean shear modulus of the first over that of the second. */
export function contrastOf(laws: readonly Law[]): number {
  const [first, second] = laws.map((law) => {
    const c = relaxedStiffness(law);
    return [0, 1, 2].reduce((sum, i) => sum + c[i][i] - c[i][(i + 1) % 3] + 3 * c[3 + i][3 + i], 0);
  });
  return first / second;
}
