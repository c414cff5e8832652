import { join } from 'node:path';
import { root } from '../support/helpers';
import { namesOf } from './names';

test('every export, flag, job key and named value that was released is still there', () => {
  const now = namesOf(join(root, 'dist'));
  const lost = Object.entries(require('./1/names.json') as typeof now).flatMap(([place, names]) =>
    names.filter((name) => !now[place]?.includes(name)).map((name) => `${place}: ${name}`),
  );
  expect(lost).toEqual([]);
}, 60_000);
