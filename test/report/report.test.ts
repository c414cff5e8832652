import { readFileSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { parse as parseCsv } from 'csv-parse/sync';
import { parse as parseYaml } from 'yaml';
import { runSync } from '../../lib';
import { Random } from '../../lib/math/random';
import { writeReport } from '../../lib/report';
import { labelsOf } from '../../scripts/validate/cells';
import { launchChromium } from '../support/browser';
import { temporaryFolder, voxhom } from '../support/helpers';
import { until } from '../support/jobs';

const folder = temporaryFolder();
let browser;

beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** `faults` gathers the page's errors, and any request for something else. */
async function open(name) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 1100 } });
  const [url, faults] = [pathToFileURL(folder.file(name)).href, []];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => faults.push(message.text()));
  page.on('request', (request) => request.url() !== url && faults.push(request.url()));
  await page.goto(url);
  await page.waitForSelector('[data-ready]');
  return { page, faults };
}

/** Points at shares of the slice's width and height, from its lower left corner. */
async function readAt(page, field, across, up) {
  await page.selectOption('#channel', field);
  await page.waitForSelector(`[data-shown="${field}"]`);
  const canvas = page.locator('#slice canvas');
  const [x, y, width, height] = (await canvas.getAttribute('data-box')).split(',').map(Number);
  const zoom = (await canvas.boundingBox()).width / 1040;
  await canvas.hover({
    position: { x: zoom * (x + across * width), y: zoom * (y + (1 - up) * height) },
  });
  const text = await page.textContent('#slice .readout');
  return {
    text,
    voxel: /\((.*)\)/.exec(text)[1].split(',').map(Number),
    value: Number(/= (\S+)/.exec(text)?.[1]),
  };
}

test("the command's report shows a laminate's closed-form answer offline, and text stays text", async () => {
  const name = '</title></script><img src=x onerror=alert(1)> & "co"';
  const job = {
    analysis: 'conduction',
    name,
    cell: {
      grid: [4, 5, 7],
      voxelSize: [1e-6, 2e-6, 1.5e-6],
      labels: [...labelsOf([4, 5, 7], (x) => (x < 1 ? 300 : 0))],
    },
    materials: { 0: { name, conductivity: 1 }, 300: { conductivity: 9 } },
  };
  const file = folder.file(
    'job.json',
    JSON.stringify({ ...job, output: { tables: 'tables.csv' } }),
  );
  expect(voxhom(['run', file, '--report', folder.file('laminate.html')]).status).toBe(0);
  const { page, faults } = await open('laminate.html');
  expect([await page.textContent('h1'), await page.locator('img').count()]).toEqual([name, 0]);
  // 9/7 in series and 3 in parallel.
  expect((await page.locator('.matrix td').allTextContents()).join(' ')).toBe(
    '1.2857 0 0 0 3 0 0 0 3',
  );
  expect(await page.locator('svg[aria-label=Conductivity] text').allTextContents()).toEqual(
    expect.arrayContaining(['1.286', '3', '2.4286']),
  );
  expect(await page.textContent('.surface .note')).toMatch('From 1.286 to 3 ');
  const stiff = await readAt(page, 'Gradient x', 0.1, 0.7);
  expect(stiff.text).toMatch('Voxel (0, 3, 3) · phase 300');
  expect(stiff.value).toBeCloseTo(1 / 7, 3);
  await page.selectOption('#axis', 'y');
  await page.fill('#position', '4');
  expect(await readAt(page, 'Gradient x', 0.6, 0.05)).toMatchObject({
    voxel: [2, 4, 0],
    value: expect.closeTo(9 / 7, 3),
  });

  const opaque = `(() => {
    const copy = new OffscreenCanvas(104, 88).getContext('2d');
    copy.drawImage(document.querySelector('#solid'), 0, 0, 104, 88);
    return copy.getImageData(0, 0, 104, 88).data.filter((value, i) => i % 4 === 3 && value === 255).length;
  })()`;
  const before = await page.evaluate(opaque);
  expect(before).toBeGreaterThan(500);
  await page.check('[data-label="0"]');
  // Polled from here: `waitForFunction` polls with `eval`, which the page's policy forbids.
  await until(async () => (await page.evaluate(opaque)) > 1.2 * before);
  expect(parseYaml(await page.textContent('pre'))).toMatchObject({
    name,
    materials: job.materials,
  });
  expect(faults).toEqual([]);
  const rows = parseCsv(readFileSync(folder.file('tables.csv')), { relaxColumnCount: true });
  const start = rows.findIndex((row) => String(row) === 'Conductivity');
  expect(Number(rows[start + 2][1])).toBeCloseTo(9 / 7, 5);
});

test('a 2D cell that a void cuts through shows its warning, and no value in the void', async () => {
  const { warnings } = runSync({
    analysis: 'elasticity',
    cell: { grid: [4, 3], labels: labelsOf([4, 3], (x) => Number(x < 2)) },
    materials: { 0: 'void', 1: { young: 210e9, poisson: 0 } },
    output: { report: folder.file('cut.html') },
  });
  const { page, faults } = await open('cut.html');
  expect(warnings).not.toEqual([]);
  expect(await page.locator('.warnings li').allTextContents()).toEqual(warnings);
  expect((await readAt(page, 'Stress yy', 0.2, 0.5)).value).toBe(210e9);
  expect((await readAt(page, 'Stress yy', 0.9, 0.5)).text).toMatch('no value');
  expect(await page.innerText('main')).not.toMatch(/NaN|undefined|Infinity/);
  expect(faults).toEqual([]);
});

test('noise on a large grid stays under 10 MB, and a value shown is that of the voxel named', async () => {
  const grid = [151, 131, 101];
  const random = new Random(1);
  const phases = new Uint16Array(151 * 131 * 101).map(() => 60_000 * random.uniform());
  const noise = new Float32Array(phases.length).map(() => random.uniform());
  const labels = Array.from({ length: 60_000 }, (_, i) => 3 * i - 7);
  const cell = { grid, size: grid, phases, labels, counts: [] };
  const series = [
    { name: 'long', points: Array.from(noise.subarray(0, 2e5), (value, i) => [i, value]) },
  ];
  const figures = [{ type: 'lines', title: 'Curve', x: { label: 'x' }, y: { label: 'y' }, series }];
  const subject = {
    job: { cell: { labels: phases } },
    result: { warnings: [] },
    figures,
    cell,
    fields: { a: noise, b: { p: noise, q: noise } },
  };
  writeReport(folder.file('large.html'), subject, () => undefined);
  expect(statSync(folder.file('large.html')).size).toBeLessThan(1e7);
  const { page, faults } = await open('large.html');
  for (const position of ['50', '7']) {
    await page.fill('#position', position);
    const indexOf = ({ voxel: [x, y, z] }) => (z * 131 + y) * 151 + x;
    const reading = await readAt(page, 'B q', 0.31, 0.77);
    expect(reading.value).toBeCloseTo(noise[indexOf(reading)], 3);
    const phase = await readAt(page, 'Phases', 0.9, 0.2);
    expect(phase.text).toMatch(new RegExp(`phase ${labels[phases[indexOf(phase)]]}$`));
  }
  expect(faults).toEqual([]);
});

test("the Young's modulus surface of a cubic crystal runs from E<100> to E<111>", () => {
  const [c11, c12, c44] = [168.4, 121.4, 75.4];
  runSync({
    analysis: 'elasticity',
    cell: { grid: [1, 1, 1], labels: [0] },
    materials: { 0: { cubic: { c11, c12, c44 } } },
    output: { report: folder.file('copper.html') },
  });
  const values = JSON.parse(
    /class="values">(.*?)</.exec(readFileSync(folder.file('copper.html'), 'utf8'))[1],
  ).flat();
  expect(Math.min(...values)).toBeCloseTo(((c11 - c12) * (c11 + 2 * c12)) / (c11 + c12), 3);
  expect(Math.max(...values) * (1 / 3 / (c11 + 2 * c12) + 1 / 3 / c44)).toBeCloseTo(1, 2);
});
