# Si-Ge through pw.x, with the pseudopotentials of Debian's quantum-espresso-data.
version: 1
system:
  formula: SiGe
executor:
  local: {processes: 2}
steps:
  - pocc: {compositions: [0.25, 0.5, 0.75], congruence: sublattice}
  - dft:
      template: template.in
      pseudo_dir: /usr/share/espresso/pseudo
      pseudopotentials: {Si: Si.pbe-rrkj.UPF, Ge: Ge.pbe-kjpaw.UPF}
      volumes: {Si: 20.5, Ge: 24.0}
      k_spacing: 0.4
  - cumulants
  - vandermonde: {degree: 1}
