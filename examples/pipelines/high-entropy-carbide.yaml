# yaml-language-server: $schema=../../schemas/pipeline.schema.json
# Five metals on one sublattice. It needs the weights: `spinodal model fetch`.
version: 1
system:
  formula: (Hf,Nb,Ta,Ti,Zr)C
  lattice: rocksalt
steps:
  - pocc
  - nequix
  - cumulants
  - redlich-kister
  - dvc
  - cahn
  - uncertainty
