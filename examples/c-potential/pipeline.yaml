# Build the library first, as morse.c says.
version: 1
plugins: [libmorse.so]
system: {formula: CuNi, lattice: fcc}
steps:
  - pocc: {divisions: 6}
  - morse: {unlike: 0.97, fmax: 0.005}
  - cumulants
  - vandermonde
  - dvc
  - cahn
