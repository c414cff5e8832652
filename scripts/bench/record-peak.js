// Preloaded into a process that is being measured: leaves its peak resident kilobytes in PEAK_FILE.
'use strict';
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { isMainThread } = require('node:worker_threads');

// On Linux, maxRSS starts from the size of the parent, which would hide a smaller child's own peak.
const peak = () =>
  existsSync('/proc/self/status')
    ? /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
    : String(process.resourceUsage().maxRSS);

if (isMainThread) process.on('exit', () => writeFileSync(process.env.PEAK_FILE, peak()));
