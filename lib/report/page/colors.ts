import { formatShort, ticksWithin } from '../ticks';
import type { Volume } from '../volume';

export type Color = readonly number[];
export type Coloring = (value: number) => Color;

function parseColor(hex: string): Color {
  return [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
}

// Lightness rises along the first, and falls both ways from the middle of the second.
const rising = ['#2b1a5e', '#39498f', '#2c7595', '#259c8a', '#5cbf6a', '#b7d93f', '#fbe93c'];
const signed = ['#1d4588', '#4a86c5', '#a6c8e4', '#f5f4f1', '#f3b68f', '#d9633f', '#8f1d22'];
const missing = parseColor('#e4e8ed');

export interface Ramp {
  low: number;
  high: number;
  stops: string[];
  color: Coloring;
}

/** A range with much on both sides of zero is centred on it. */
export function rampOver(least: number, most: number): Ramp {
  const reach = Math.max(-least, most);
  const centred = Math.min(-least, most) > 0.2 * reach;
  const [low, high, stops] = centred ? [-reach, reach, signed] : [least, most, rising];
  const colors = stops.map(parseColor);
  const table = Array.from({ length: 256 }, (_, i) => {
    const at = (i / 255) * (colors.length - 1);
    const below = Math.min(colors.length - 2, Math.floor(at));
    return colors[below].map((part, c) => part + (at - below) * (colors[below + 1][c] - part));
  });
  const color: Coloring = (value) => {
    if (Number.isNaN(value)) return missing;
    const share = high > low ? (value - low) / (high - low) : 0.5;
    return table[Math.round(255 * Math.max(0, Math.min(1, share)))];
  };
  return { low, high, stops, color };
}

export function labelColoring(legend: Volume['legend']): Coloring {
  const known = new Map(legend.map(({ label, color }) => [label, parseColor(color)]));
  return (label) => {
    let color = known.get(label);
    if (color) return color;
    // Irrational steps keep near labels far apart.
    const [hue, tone] = [(label * 0.618034) % 1, Math.abs(label * 0.414214) % 1];
    color = [0, 1, 2].map((c) => 125 + 60 * tone + 62 * Math.cos(2 * Math.PI * (hue + c / 3)));
    known.set(label, color);
    return color;
  };
}

export function drawBar(bar: HTMLElement, ramp: Ramp | undefined): void {
  bar.style.visibility = ramp ? 'visible' : 'hidden';
  if (!ramp) return;
  const { low, high, stops } = ramp;
  const flat = !(high > low);
  bar.style.background = flat ? stops[3] : `linear-gradient(to right, ${stops.join(', ')})`;
  const marks = ticksWithin(low, high).map((tick) => {
    const mark = document.createElement('span');
    mark.textContent = formatShort(tick, flat ? 6 : 12);
    mark.style.left = `${flat ? 50 : (100 * (tick - low)) / (high - low)}%`;
    return mark;
  });
  bar.replaceChildren(...marks);
}
