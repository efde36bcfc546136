# Writes the table gainn.csv as tiles.csv. It needs the weights: `spinodal model fetch`.
version: 1
system:
  formula: (Ga,In)N
  lattice: wurtzite
steps:
  # x = 0.3 and 0.7 have 33,036 tiles each, so they are sampled, to 0.5 meV/atom.
  - pocc: {divisions: 10, max_tiles: 300, target_error: 0.0005}
  - nequix: {model: nequix-oam-1}
  - cumulants: {order: 2}
  - vandermonde: {degree: auto}
  - dvc: {t_pocc: 2000}
  - cahn: {undercooling: [10, 25, 50, 100, 200]}
