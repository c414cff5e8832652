// The names that programs are written against, as lists by where they are used.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

function gather(schema, root, found: Set<string>, seen = new Set()): Set<string> {
  if (typeof schema !== 'object' || schema === null || seen.has(schema)) return found;
  seen.add(schema);
  if (typeof schema.$ref === 'string')
    gather(
      schema.$ref
        .split('/')
        .slice(1)
        .reduce((part, key) => part[key], root),
      root,
      found,
      seen,
    );
  for (const name of [
    Object.keys(schema.properties ?? {}),
    schema.enum ?? [],
    schema.const ?? [],
  ].flat())
    if (typeof name === 'string') found.add(name);
  for (const part of Object.values(schema)) gather(part, root, found, seen);
  return found;
}

/** Of the package that is built in `dist`. */
export function namesOf(dist: string): Record<string, string[]> {
  const output = (...parameters: string[]): string =>
    spawnSync(process.execPath, parameters, { encoding: 'utf8', maxBuffer: 2 ** 28 }).stdout;
  const command = (...parameters: string[]): string =>
    output(join(dist, 'cli/main.js'), ...parameters);
  const names: Record<string, string[]> = {};
  for (const entry of ['index', 'kernels', 'tensor', 'trains'])
    names[`exports of ${entry}`] = output(
      '-p',
      'Object.keys(require(process.argv[1])).join()',
      join(dist, entry),
    )
      .trim()
      .split(',');
  for (const [, name] of command('--help').matchAll(/^ {2}(?!help)([a-z]+) /gm))
    names[`flags of ${name}`] =
      command(name, '--help').match(/(?<=^ {2}(-\w, )?)--[a-z-]+/gm) ?? [];
  const schema = JSON.parse(command('schema'));
  for (const job of schema.oneOf ?? schema.anyOf) {
    const key = `keys and values of ${job.properties.analysis.const}`;
    names[key] = [...gather(job, schema, new Set(names[key]))];
  }
  return names;
}
