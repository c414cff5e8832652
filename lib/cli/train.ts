import { basename, dirname, extname, join, resolve } from 'node:path';
import { resolvePath } from '../io/paths';
import { readJobFile } from '../job/job-file';
import type { Resources } from '../job/scheduler';
import { runTraining } from '../job/train';
import { openQueue } from './batch';
import { cancelOnSignals, displayFor, outputsOf } from './run';

export interface TrainFlags extends Resources {
  model?: string;
  data?: string;
  report?: string;
  tables?: string;
  result?: string;
  redis?: string;
  json?: boolean;
  quiet?: boolean;
}

export async function trainCommand(file: string, flags: TrainFlags): Promise<void> {
  const { json, quiet, redis, model: given, report, tables, result, ...options } = flags;
  const stem = join(dirname(resolve(file)), basename(file, extname(file)));
  const { data = `${stem}.data.jsonl` } = options;
  const { job } = readJobFile(resolve(file)) as { job?: { output?: { model?: unknown } } };
  const model = given ?? (job?.output?.model === undefined ? `${stem}.model.json` : undefined);
  const queue = redis === undefined ? undefined : await openQueue(redis, data);
  const display = quiet ? undefined : displayFor();
  const notices: string[] = [];
  let text;
  try {
    text = await runTraining(
      file,
      {
        ...options,
        data,
        overrides: { output: outputsOf({ model, report, tables, result }) },
        signal: cancelOnSignals(),
        onProgress: (progress) => display?.show(progress),
        onNotice: (notice) => notices.push(notice),
        format: json ? 'json' : 'summary',
      },
      queue,
    );
  } finally {
    display?.close();
    for (const notice of notices) console.error(`voxhom: ${notice}`);
    await queue?.close();
  }
  process.stdout.write(text as string);
  const written = model ?? resolvePath(dirname(stem), String(job?.output?.model));
  if (!json) console.log(`\nModel: ${written}\nData: ${data}`);
}
