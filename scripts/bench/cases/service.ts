// The server under load, against the solver with nothing around it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type * as Voxhom from '../../../lib';
import { packageRoot } from '../../../lib/backends/cpu/addon';
import { median } from '../../../lib/math/matrix';
import { atLeast, atMost, type Check, reported } from '../../validate/check';
import { inTurn, scratch, sphereJob } from '../measure';

// The compiled package, which is what the server runs.
const compiled = (): typeof Voxhom => require(packageRoot) as typeof Voxhom;

interface Answer {
  status: number;
  body: { id: string; conductivity?: number[][]; error?: { code: string } };
}

interface Client {
  call(method: string, path: string, body?: object): Promise<Answer>;
  /** The resident memory of the server and its solvers. */
  megabytes(): number;
  /** The processor time that they have used. */
  seconds(): number;
}

async function withServer<T>(name: string, action: (client: Client) => Promise<T>): Promise<T> {
  const flags = ['--port', '0', '--threads', '2', '--store', join(scratch, name)];
  const child = spawn(
    process.execPath,
    [join(packageRoot, 'dist/cli/main.js'), 'serve', ...flags],
    {
      stdio: ['ignore', 'pipe', 'ignore'],
    },
  );
  const exit = once(child, 'exit');
  const agent = new Agent({ keepAlive: true });
  try {
    const [line] = (await once(createInterface(child.stdout), 'line')) as string[];
    const url = /http:[^,]+/.exec(line)?.[0];
    const call: Client['call'] = (method, path, body) =>
      new Promise((resolve, reject) => {
        const sent = request(url + path, { method, agent }, (response) => {
          let text = '';
          response.on('data', (piece) => (text += piece));
          response.on('end', () =>
            resolve({ status: response.statusCode ?? 0, body: JSON.parse(text) as Answer['body'] }),
          );
        });
        sent.on('error', reject).end(body && JSON.stringify(body));
      });
    const sumOf = (file: string, read: (text: string) => number): number =>
      `${child.pid} ${readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')}`
        .trim()
        .split(' ')
        .reduce((total, pid) => total + read(readFileSync(`/proc/${pid}/${file}`, 'utf8')), 0);
    return await action({
      call,
      megabytes: () =>
        sumOf('status', (text) => Number(/VmRSS:\s*(\d+)/.exec(text)?.[1] ?? 0) / 1000),
      // User and system time, in ticks.
      seconds: () => sumOf('stat', (text) => (+text.split(' ')[13] + +text.split(' ')[14]) / 100),
    });
  } finally {
    agent.destroy();
    child.kill();
    await exit;
  }
}

/** Jobs a second, with `clients` of them under way at a time. */
async function rate(
  count: number,
  clients: number,
  job: (index: number) => unknown,
): Promise<number> {
  const start = performance.now();
  let next = 0;
  const client = async (): Promise<void> => {
    while (next < count) await job(next++);
  };
  await Promise.all(Array.from({ length: clients }, client));
  return (1000 * count) / (performance.now() - start);
}

const sphere = { ...sphereJob(32), solver: {} };
const bareJobs = 40;
const bareRate = (): Promise<number> =>
  rate(bareJobs, 1, () => compiled().runSync({ ...sphere, solver: { threads: 1 } }));

const throughput: Check = {
  topic: 'service',
  name: '32³ elasticity through HTTP, 2 cores',
  run: () =>
    withServer('throughput', async (client) => {
      const solve = async (): Promise<void> => {
        const { status } = await client.call('POST', '/jobs?wait=true', sphere);
        if (status !== 200) throw new Error(`a job got the status ${status}`);
      };
      const delays: number[] = [];
      const costs: number[] = [];
      let servedSeconds = 0;
      const servedRate = async (): Promise<number> => {
        let busy = true;
        const before = client.seconds();
        const served = rate(150, 6, solve).finally(() => (busy = false));
        for (; busy; await sleep(50)) {
          const start = performance.now();
          await client.call('GET', '/health');
          delays.push(performance.now() - start);
        }
        servedSeconds = (client.seconds() - before) / 150;
        return served;
      };
      const timedBareRate = async (): Promise<number> => {
        const before = process.cpuUsage();
        const perSecond = await bareRate();
        const { user, system } = process.cpuUsage(before);
        costs.push(servedSeconds / ((user + system) / 1e6 / bareJobs));
        return perSecond;
      };
      await rate(200, 6, solve);
      await bareRate();
      const { first, second, ratio } = await inTurn(7, servedRate, timedBareRate);
      const slow = delays.sort((a, b) => a - b)[Math.ceil(0.99 * delays.length) - 1];
      return [
        reported('jobs a second, bare solver on one thread', second),
        reported('jobs a second, through HTTP', first),
        atLeast('their ratio', ratio, 1.7),
        reported('processor time of a served job, over a bare one', median(costs)),
        atMost('/health under that load, p99 in ms', slow, 50),
      ];
    }),
};

const batch: Check = {
  topic: 'service',
  name: '32³ elasticity through runMany, 2 cores',
  async run() {
    const batchRate = async (): Promise<number> => {
      const start = performance.now();
      const { done } = await compiled().runMany(Array<Voxhom.Job>(120).fill(sphere), {
        threads: 2,
      });
      return (1000 * done) / (performance.now() - start);
    };
    await batchRate();
    await bareRate();
    return [
      reported('over the bare solver on one thread', (await inTurn(5, batchRate, bareRate)).ratio),
    ];
  },
};

const endurance: Check = {
  topic: 'service',
  name: '5,000 small jobs, some bad and some cancelled',
  run: () =>
    withServer('endurance', async (client) => {
      const labels = Array.from({ length: 8 ** 3 }, (_, voxel) => voxel % 2);
      const memory: number[] = [];
      const counts = { wrong: 0, cancelled: 0 };
      // Each job has an answer of its own: the harmonic mean of two layers.
      const follow = async (index: number): Promise<void> => {
        const conductivity = 2 + index / 100;
        const [isBad, isMalformed, isCancelled] = [3, 5, 7].map((rest) => index % 10 === rest);
        const materials = { 0: { conductivity: 1 }, [isBad ? 2 : 1]: { conductivity } };
        const job = {
          analysis: isMalformed ? 'none' : 'conduction',
          cell: { grid: [8, 8, 8], labels },
          materials,
        };
        const accepted = await client.call('POST', '/jobs', job);
        if (isCancelled) await client.call('DELETE', `/jobs/${accepted.body.id}`);
        const { body } = isMalformed
          ? accepted
          : await client.call('GET', `/jobs/${accepted.body.id}/result?wait=true`);
        const error =
          (body.conductivity?.[0][0] ?? NaN) / ((2 * conductivity) / (1 + conductivity)) - 1;
        const code = body.error?.code;
        if (isCancelled && code === 'ABORT_ERR') counts.cancelled++;
        else if (
          isBad
            ? code !== 'MISSING_MATERIAL'
            : isMalformed
              ? code !== 'INVALID_JOB'
              : !(Math.abs(error) < 1e-5)
        )
          counts.wrong++;
        if (index % 50 === 0) memory.push(client.megabytes());
      };
      const perSecond = await rate(5000, 16, follow);
      const [early, late] = [memory.slice(20, 40), memory.slice(80)].map((part) =>
        Math.max(...part),
      );
      return [
        atMost('lost or wrong', counts.wrong, 0),
        atLeast('cancelled before they ended', counts.cancelled, 1),
        reported('jobs a second', perSecond),
        reported('peak MB of server and solvers, jobs 1,000 to 2,000', early),
        atMost('the peak of the last 1,000 over that', late / early, 1.15),
      ];
    }),
};

export const checks: Check[] = [throughput, batch, endurance];
