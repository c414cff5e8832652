// A ZIP64 archive, written in pieces. The JavaScript zip libraries stop at 4 GB.
import { constants, deflateRawSync } from 'node:zlib';
import { crc32 } from '../bytes/checksum';
import type { Write } from '../files';

export interface ZipEntry {
  name: string;
  level: number;
  pieces: Iterable<Uint8Array>;
}

/** Little-endian integers, each given as its width in bytes and its value. */
function record(...entries: [number, number][]): Buffer {
  return Buffer.concat(
    entries.map(([bytes, value]) =>
      new Uint8Array(BigUint64Array.of(BigInt(value)).buffer).subarray(0, bytes),
    ),
  );
}

// prettier-ignore
export function writeZip(write: Write, entries: readonly ZipEntry[]): void {
  const [version, utf8, deflated, firstDay, inExtra] = [45, 0x800, 8, 0x21, 0xffffffff];
  let position = 0;
  const append = (...parts: Uint8Array[]): void => {
    for (const part of parts) {
      write(part);
      position += part.length;
    }
  };
  const directory = entries.map(({ name: text, level, pieces }) => {
    const [name, start] = [Buffer.from(text), position];
    let [crc, size, packed] = [0, 0, 0];
    const common = (): Buffer => record(
      [2, version], [2, utf8], [2, deflated], [2, 0], [2, firstDay], [4, crc], [4, inExtra], [4, inExtra], [2, name.length],
    );
    const local = (): Buffer => Buffer.concat([
      record([4, 0x04034b50]), common(), record([2, 20]), name, record([2, 1], [2, 16], [8, size], [8, packed]),
    ]);
    append(local());
    const dataStart = position;
    for (const piece of pieces) {
      crc = crc32(piece, crc);
      size += piece.length;
      append(deflateRawSync(piece, { level, finishFlush: constants.Z_SYNC_FLUSH }));
    }
    append(deflateRawSync(''));
    packed = position - dataStart;
    write(local(), start);
    return Buffer.concat([
      record([4, 0x02014b50], [2, version]), common(), record([2, 28], [2, 0], [2, 0], [2, 0], [4, 0], [4, inExtra]),
      name, record([2, 1], [2, 24], [8, size], [8, packed], [8, start]),
    ]);
  });
  const [start, count] = [position, entries.length];
  append(...directory);
  const end = position;
  append(
    record([4, 0x06064b50], [8, 44], [2, version], [2, version], [4, 0], [4, 0], [8, count], [8, count], [8, end - start], [8, start]),
    record([4, 0x07064b50], [4, 0], [8, end], [4, 1]),
    record([4, 0x06054b50], [2, 0], [2, 0], [2, count], [2, count], [4, end - start], [4, inExtra], [2, 0]),
  );
}
