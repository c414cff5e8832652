// The numbers of a result, by name.
import { isObject } from '../material-table';

/** Past this many, numbers are fields or histories, and belong in JSON Lines. */
const mostQuantities = 2000;

function gather(value: unknown, name: string, found: Map<string, number>): void {
  if (found.size >= mostQuantities) return;
  if (typeof value === 'number') {
    if (Number.isFinite(value)) found.set(name, value);
  } else if (Array.isArray(value))
    value.forEach((entry, i) => gather(entry, `${name}[${i}]`, found));
  else if (isObject(value) && !ArrayBuffer.isView(value))
    for (const [key, entry] of Object.entries(value)) gather(entry, `${name}.${key}`, found);
}

/** Those of the answer, then the volume fractions: `stiffness[0][1]`, `cell.fractions.1`. */
export function quantitiesOf(result: object): Map<string, number> {
  const found = new Map<string, number>();
  for (const [key, value] of Object.entries(result))
    if (!['version', 'cell', 'solver', 'fields'].includes(key)) gather(value, key, found);
  gather((result as { cell?: { fractions?: unknown } }).cell?.fractions, 'cell.fractions', found);
  return found;
}
