# Writes the table cuni.csv as tiles.csv. It needs the weights: `spinodal model fetch`.
version: 1
system:
  formula: CuNi
  lattice: fcc
steps:
  - pocc: {divisions: 10}
  - nequix: {model: nequix-oam-1}
  - cumulants: {order: 2}
  - vandermonde: {degree: auto}
  - dvc: {t_pocc: 2000}
  - cahn: {undercooling: [10, 25, 50, 100, 200]}
