# yaml-language-server: $schema=../../schemas/pipeline.schema.json
# Vibrations, coherency and short-range order in place of the paper's one factor. It needs no weights.
version: 1
system: {formula: AgCu, lattice: fcc}
steps:
  - pocc: {weights: all}
  - eam
  - vibrational
  - cumulants: {order: 1}
  - redlich-kister: {order: 1, end_members: fit}
  - coherent
  - short-range-order
  - cahn
  - binodal
