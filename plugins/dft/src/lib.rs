//! Energies from VASP and Quantum ESPRESSO.
