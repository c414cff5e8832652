// The finite elements of a part, against closed forms and an independent NumPy solver.
import { writeFileSync } from 'node:fs';
import { type ComponentJob, type ComponentStep, runSync } from '../../../lib';
import { elementType } from '../../../lib/geometry/meshes/element-types';
import { structuredMesh } from '../../../lib/geometry/meshes/structured';
import { vectorOf } from '../../../lib/math/matrix';
import { labelsOf } from '../cells';
import { atLeast, atMost, type Check, near, reported, type Row } from '../check';
import { gmshText, gmshTypes } from '../meshes';
import { pbt, polyamide } from '../nonlinear-materials';
import { brick, cooksMembrane, discCell, rubber, withFile } from '../parts';

const start = 293.15;
const last = (job: ComponentJob): ComponentStep => runSync(job).steps.slice(-1)[0];

function membraneRows(): Row[] {
  return [
    [4, 7.834643],
    [8, 9.42256],
    [16, 10.068207],
  ].map(([divisions, expected]) => {
    const { tip } = last({
      ...cooksMembrane(divisions, rubber),
      solver: { tolerance: 1e-9 },
    }).probes;
    return near(`row 10, ${divisions} divisions`, tip.displacement.y, expected, 1e-6);
  });
}

function twoScaleRows(): Row[] {
  const { x, y } = last(cooksMembrane(4, discCell(15))).probes.tip.displacement;
  return [near('row 11, x', x, -4.4884, 1e-3), near('row 11, y', y, 6.2905, 1e-3)];
}

/** The paper gives no dimensions, so these are ours, with square inclusions that the mesh resolves. */
function cantileverRows(): Row[] {
  const stiff = discCell(1).materials[1];
  const tipOf = (mesh: object, materials: ComponentJob['materials']): number =>
    last({
      analysis: 'component',
      mesh: { size: [8, 2], ...mesh },
      materials,
      supports: { left: 'fixed' },
      load: [{ traction: { right: { y: -0.25 } } }],
    }).sets.right.displacement.y;
  const cell = { grid: [4, 4], labels: labelsOf([4, 4], (x, y) => Number(x % 3 > 0 && y % 3 > 0)) };
  const smooth = tipOf(
    { divisions: [8, 2], order: 2 },
    { default: { cell, materials: { 0: rubber, 1: stiff } } },
  );
  const gaps = [1, 2, 4].map((count) => {
    const boxes = vectorOf(16 * count ** 2, Number).map((index) => {
      const at = (offset: number): number[] =>
        [index % (8 * count), Math.floor(index / (8 * count))].map(
          (value) => (value + offset) / count,
        );
      return [`inclusion ${index}`, { min: at(0.25), max: at(0.75) }] as const;
    });
    const materials = {
      default: rubber,
      ...Object.fromEntries(boxes.map(([name]) => [name, stiff])),
    };
    return Math.abs(
      tipOf({ divisions: [32 * count, 8 * count], sets: Object.fromEntries(boxes) }, materials) /
        smooth -
        1,
    );
  });
  return [
    reported('row 13, gap of the tip with 8 × 2 inclusions', gaps[0]),
    atMost('row 13, with 16 × 4', gaps[1], gaps[0]),
    atMost('row 13, with 32 × 8', gaps[2], gaps[1]),
  ];
}

/** How far the bore of a quarter of a tube, of radii 1 and 2, opens under pressure in plane strain. */
function boreOf(
  [name, count, code]: (typeof gmshTypes)[number],
  side: number,
  material: ComponentJob['materials'][string],
  load: ComponentJob['load'],
): number {
  const type = elementType(name, count);
  const { nodes, elements, sets } = structuredMesh(
    [side, side, 1].slice(0, type.dimension),
    type,
    ([s, t, ...rest]) => [
      (1 + s) * Math.cos((Math.PI / 2) * t),
      (1 + s) * Math.sin((Math.PI / 2) * t),
      ...rest.map((z) => z / side),
    ],
  );
  const sides = ['left', 'bottom', 'top', 'back', 'front'].flatMap((own, index) =>
    (sets.get(own)?.facets ?? []).map(({ element, face }) => ({
      code: face.corners.length - 1,
      group: Math.min(4, index + 1),
      places: face.corners.map((corner) => nodes[element.nodes[corner]]),
    })),
  );
  const solids = elements.map((own) => ({
    code,
    group: 0,
    places: own.nodes.map((i) => nodes[i]),
  }));
  return withFile((file) => {
    writeFileSync(file, gmshText([...solids, ...sides]));
    const { bore } = last({
      analysis: 'component',
      mesh: { file },
      materials: { default: material },
      supports: { 2: ['y'], 3: ['x'], ...(type.dimension === 3 && { 4: ['z'] }) },
      load,
      probes: { bore: [Math.SQRT1_2, Math.SQRT1_2, 0].slice(0, type.dimension) },
    }).probes;
    return Math.hypot(bore.displacement.x, bore.displacement.y);
  });
}

/** Lamé's solution, and for an incompressible tube that yields out to the radius c, that of Hill (1950). */
function tubeRows(): Row[] {
  const [young, poisson, pressure] = [1000, 0.3, 1];
  const lame = ((1 + poisson) * pressure * (5 - 2 * poisson)) / (3 * young);
  const curved = gmshTypes.filter(([, , code]) => [9, 16, 10, 11, 17, 12].includes(code));
  const rows = curved.map((type) =>
    near(
      `bore, ${type[0]} of ${type[1]} nodes`,
      boreOf(type, 8, { young, poisson }, [{ pressure: { 1: pressure } }]),
      lame,
      1e-3,
    ),
  );
  const [shear, c] = [1, 1.5];
  const metal = { law: 'j2', young, poisson: 0.499, yieldStress: Math.sqrt(3) * shear } as const;
  const load = [{ steps: 4, pressure: { 1: shear * (1 - c ** 2 / 4 + 2 * Math.log(c)) } }];
  const hill = (1.5 * shear * c ** 2) / young;
  return [...rows, near('bore, half yielded', boreOf(curved[2], 12, metal, load), hill, 5e-3)];
}

function slabRows(): Row[] {
  const [half, source, coefficient, conductivity] = [0.002, 1e5, 10, 0.33];
  const { probes } = last({
    analysis: 'component',
    mesh: { size: [2 * half, half], divisions: [3, 1], order: 2 },
    materials: { default: { young: 2e9, poisson: 0.3, heatCapacity: 1.9e6, conductivity } },
    supports: { left: 'fixed' },
    heat: { source, convection: { left: { coefficient }, right: { coefficient } } },
    load: [{ steps: 4, duration: 1e6 }],
    probes: { centre: [half, half / 3] },
  });
  const expected = (source * half) / coefficient + (source * half ** 2) / (2 * conductivity);
  const cycles = { cycles: 10, steps: 20, duration: 0.1, traction: { right: { x: 30 } } };
  const { steps } = runSync({ ...brick({ ...polyamide, conductivity }, [cycles]), heat: {} });
  const warming = steps
    .slice(-20)
    .reduce((sum, step) => sum + (step.temperature?.mean ?? 0) - start, 0);
  return [
    near('row 12', (probes.centre.temperature ?? NaN) - start, expected, 1e-6),
    near('row 6 in one element, mean warming', warming / 20, 0.3401, 1e-3),
  ];
}

/** In mm, MPa and s, so that 0.27 W/mK is 0.27 and 10 W/m²K is 0.01. */
function notchedPlateRows(): Row[] {
  const plate = (coefficient: number): ComponentStep[] =>
    runSync({
      analysis: 'component',
      mesh: { size: [40, 12, 2], notch: { radius: 5, depth: 3 }, divisions: [8, 2, 1], order: 2 },
      materials: {
        default: { ...polyamide, thermalExpansion: 0, hardeningHeat: false, conductivity: 0.27 },
      },
      supports: { left: 'fixed' },
      heat: { convection: { boundary: { coefficient } } },
      load: [{ cycles: 3, steps: 12, duration: 0.1, traction: { right: { x: 15 } } }],
      probes: { root: [20, 3, 1], far: [36, 6, 1] },
    }).steps.slice(-1);
  const [[insulated], [cooled]] = [plate(0), plate(1)];
  const rise = ({ temperature }: { temperature?: number }): number => (temperature ?? NaN) - start;
  const meanRise = ({ temperature }: ComponentStep): number => (temperature?.mean ?? NaN) - start;
  // Two circular segments of radius 5 and depth 3 are missing.
  const volume = 2 * (40 * 12 - 2 * (25 * Math.acos(0.4) - 2 * Math.sqrt(21)));
  return [
    near(
      'insulated: the heat stored is that dissipated',
      1.9 * volume * meanRise(insulated),
      insulated.dissipatedEnergy,
      2e-3,
    ),
    // The net section has twice the stress, and viscous heat goes with its square.
    atLeast(
      'warming of the root over that far from it',
      rise(insulated.probes.root) / rise(insulated.probes.far),
      4,
    ),
    atLeast(
      'warming when insulated over that with convection',
      meanRise(insulated) / meanRise(cooled),
      1.02,
    ),
  ];
}

function fatigueRows(): Row[] {
  const { steps } = runSync(
    brick(pbt, [{ steps: 3, logCycles: 6, traction: { right: { x: 100 } } }]),
  );
  return steps.flatMap(({ sets, logCycles = NaN, stiffnessLoss = NaN }) => {
    const compliance = 1 + (0.015 * 1e4 * logCycles) / (2 * 2690);
    return [
      near(
        `row 16, strain at ${logCycles}`,
        sets.right.displacement.x,
        (100 / 2690) * compliance,
        1e-8,
      ),
      near(`row 16, loss at ${logCycles}`, stiffnessLoss, 1 - compliance ** -3, 1e-8),
    ];
  });
}

export const checks: Check[] = [
  { topic: 'hdmr-surrogate', name: "a part: Cook's membrane", quick: true, run: membraneRows },
  { topic: 'hdmr-surrogate', name: 'a part: FE-FFT', run: twoScaleRows },
  { topic: 'hdmr-surrogate', name: 'a part: cantilever', run: cantileverRows },
  { topic: 'hdmr-surrogate', name: 'a part: thick tube', quick: true, run: tubeRows },
  { topic: 'deep-material-networks', name: 'a part: heat', quick: true, run: slabRows },
  { topic: 'deep-material-networks', name: 'a part: notched plate', run: notchedPlateRows },
  { topic: 'fatigue', name: 'a part: one element', quick: true, run: fatigueRows },
];
