unit:
  temperature:   K
  free_energy:   kJ/mol
natom: 2
num_modes: 600
num_integrated_modes: 597
zero_point_energy: 6.0
thermal_properties:
- temperature: 0.0
  free_energy: 6.0
  entropy: 0.0
  heat_capacity: 0.0
- temperature: 300.0
  free_energy: -3.5
  entropy: 65.0
  heat_capacity: 47.0
