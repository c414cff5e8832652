analysis: conduction
cell: { grid: [2, 1], labels: [0, 1] }
materials: { 0: { conductivity: 1 }, 1: { conductivity: 3 } }
sweep: { parameters: { materials.1.conductivity: [3, 7] } }
