//! The bundled plugins. The linker drops a crate that nothing names, and its registration with it.

use spinodal_aflow as _;
use spinodal_ase as _;
use spinodal_binodal as _;
use spinodal_cahn as _;
use spinodal_calibrate as _;
use spinodal_calphad as _;
use spinodal_cells as _;
use spinodal_coherent as _;
use spinodal_cumulants as _;
use spinodal_dft as _;
use spinodal_dvc as _;
use spinodal_eam as _;
use spinodal_interactions as _;
use spinodal_magnetism as _;
use spinodal_nequix as _;
use spinodal_pocc as _;
use spinodal_redlich_kister as _;
use spinodal_sqs as _;
use spinodal_table as _;
use spinodal_thermal as _;
use spinodal_uncertainty as _;
use spinodal_vandermonde as _;
use spinodal_verdict as _;
use spinodal_vibrational as _;
