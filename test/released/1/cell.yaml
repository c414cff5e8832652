# A polymer beside glass. `cell.checkpoint` holds its first segment.
analysis: loading
cell: { grid: [2, 3, 1], labels: [0, 1, 0, 0, 0, 0] }
materials:
  0:
    law: polymer
    young: 1500
    poisson: 0.42
    yieldStress: 15
    powerHardening: { modulus: 100, exponent: 0.3 }
    branches: [{ young: 300, time: 1 }]
    thermalExpansion: 7e-5
    heatCapacity: 1.9
  1: { young: 72000, poisson: 0.26, thermalExpansion: 9e-6, heatCapacity: 2.1 }
adiabatic: true
load: [{ steps: 2, strain: { xx: 0.03 } }]
solver: { discretization: staggered, tolerance: 1e-9 }
output: { checkpoint: cell.checkpoint }
