# yaml-language-server: $schema=../../schemas/pipeline.schema.json
# The paper's method with the built-in potential. It needs no weights.
version: 1
system: {formula: CuNi, lattice: fcc}
steps:
  - pocc: {divisions: 10}
  - eam
  - cumulants: {order: 2}
  - vandermonde: {degree: auto}
  - dvc: {t_pocc: 2000}
  - cahn: {undercooling: [10, 25, 50, 100, 200]}
  - binodal
  - uncertainty
