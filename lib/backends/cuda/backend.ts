import { hasSmallFactors } from '../../math/grid';
import { productOf } from '../../math/matrix';
import { AddonSpace } from '../cpu/backend';
import { denseOn } from '../dense/tensor';
import type { Dense } from '../dense/types';
import type { PointPlan, PointState } from '../points/types';
import type { Backend, Stencil } from '../types';
import type { Device } from './device';

class DeviceSpace extends AddonSpace {
  tangent(plan: PointPlan, { state, cache, u, mean }: PointState, frozen: boolean): Stencil {
    return this.wrapStencil(this.native.tangent(plan, frozen, state, cache, u, mean));
  }
}

export function cudaBackend({ addon, index }: Device): Backend {
  return {
    name: 'cuda',
    precisions: ['float32', 'float64'],
    freeBytes: () => addon.freeBytes(index),
    footprint(grid, precision) {
      const voxels = productOf(grid);
      const values = (precision === 'float32' ? 4 : 8) * (voxels + 256);
      const spectrum = values * (1 + 2 / (grid.find((side) => side > 1) ?? 1));
      // cuFFT asks for one complex number a point, and for up to eight with large prime factors.
      const work = (grid.every(hasSmallFactors) ? 2 : 16) * values;
      // A quarter of the components, and four more, cover those that are transformed at once.
      return {
        component: values + spectrum / 4,
        scratch: 4 * spectrum + work + 4 * voxels + 8 * Math.min(voxels, 2 ** 20) + 2 ** 20,
      };
    },
    open: (grid, precision) =>
      new DeviceSpace(new addon.Space(grid, precision === 'float64', index), productOf(grid)),
    transform: (kind, grid, input, output) => addon.transform(kind, grid, input, output, index),
  };
}

export function cudaDense({ addon, index }: Device): Dense {
  const onDevice =
    <Call extends unknown[]>(kernel: (...call: Call) => void) =>
    (...call: Call): void => {
      addon.useForDense(index);
      kernel(...call);
    };
  return denseOn('cuda', {
    multiply: onDevice(addon.multiply.bind(addon)),
    permute: addon.permute.bind(addon),
    qr: onDevice(addon.qr.bind(addon)),
    svd: onDevice(addon.svd.bind(addon)),
  });
}
