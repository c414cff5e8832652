// The commands that run many jobs, with their flags.
import { type Command, Option } from 'commander';
import type { BatchFlags } from './batch';
import { bytes, seconds, wholeNumber } from './flag-values';
import type { ServeFlags, WorkerFlags } from './serve';
import type { TrainFlags } from './train';

const daemons = (): typeof import('./serve') => require('./serve') as typeof import('./serve');

function withResources(command: Command): Command {
  return command
    .option(
      '--threads <count>',
      'for all jobs together; all cores by default',
      wholeNumber(1, 1024),
    )
    .option('--max-memory <size>', 'for all jobs together, such as 8GB', bytes);
}

const redisFlag = (description: string): Option =>
  new Option('--redis <url>', description).env('VOXHOM_REDIS');

export function withOutputFlags(command: Command): Command {
  return command
    .option('--report <file>', 'write an HTML report there')
    .option('--tables <file>', "write the report's tables there, as CSV")
    .option('--result <file>', 'write the result there, as JSON');
}

export function addServiceCommands(program: Command): void {
  withResources(program.command('batch'))
    .description('solve many jobs, or a sweep; the same command resumes')
    .argument('<jobs...>', 'YAML, JSON or JSON Lines files, or folders of them')
    .option(
      '-o, --output <file>',
      'a .jsonl or .csv file, or - to print; JOB.results.jsonl by default',
    )
    .option('--retry', 'run the jobs again that failed before')
    .option('--max-seconds <time>', 'the run time of each job', seconds)
    .addOption(redisFlag('run the jobs on the workers of this queue'))
    .option('--json', 'print the counts and ensembles as JSON')
    .option('--quiet', 'show no progress')
    .action((files: string[], flags: BatchFlags) =>
      (require('./batch') as typeof import('./batch')).batchCommand(files, flags),
    );
  withOutputFlags(withResources(program.command('train')))
    .description('train a model on solves of a cell; the same command resumes')
    .argument('<job>', 'a YAML or JSON file')
    .option('--model <file>', "the job's output.model, or JOB.model.json, by default")
    .option('--data <file>', 'keeps the cell solves; JOB.data.jsonl by default')
    .addOption(redisFlag('solve the cells on the workers of this queue'))
    .option('--json', 'print the result as JSON')
    .option('--quiet', 'show no progress')
    .action((file: string, flags: TrainFlags) =>
      (require('./train') as typeof import('./train')).trainCommand(file, flags),
    );
  withResources(program.command('serve'))
    .description('solve jobs that come over HTTP')
    .option('--port <number>', '0 takes any free one', wholeNumber(0, 65535), 8080)
    .option('--host <address>', 'any but loopback needs a token', '127.0.0.1')
    .addOption(new Option('--token <text>', 'what clients must send').env('VOXHOM_TOKEN'))
    .option('--data <folder>', 'jobs may read the files there')
    .option('--store <folder>', 'for jobs, results and uploads; .voxhom/PORT by default')
    .addOption(redisFlag('run the jobs on the workers of this queue'))
    .option('--max-body <size>', 'of a job; 16MB by default', bytes)
    .option('--max-upload <size>', 'of a file; 4GB by default', bytes)
    .option('--max-voxels <count>', 'of a cell; 512³ by default', wholeNumber(1))
    .option('--max-seconds <time>', 'the run time of a job; 3600 by default', seconds)
    .option('--max-queue <count>', 'of unfinished jobs; 1000 by default', wholeNumber(1))
    .option('--retention-seconds <time>', 'of results and uploads; a day by default', seconds)
    .option('--max-retained <count>', 'of finished jobs; 100000 by default', wholeNumber(1))
    .option('--drain-seconds <time>', 'how long jobs go on after SIGTERM', seconds, 30)
    .action((flags: ServeFlags) => daemons().serveCommand(flags));
  withResources(program.command('worker'))
    .description('solve the jobs of a queue')
    .addOption(redisFlag('such as redis://host:6379').makeOptionMandatory())
    .option('--lock-seconds <time>', 'how long a silent worker keeps its jobs', seconds, 15)
    .option('--drain-seconds <time>', 'how long jobs go on after SIGTERM', seconds, 30)
    .action((flags: WorkerFlags) => daemons().workerCommand(flags));
}
