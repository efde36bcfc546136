//! The reference cases, each with its right uncorrected top.

use spinodal_testing::assert_close;

use crate::support::{Sandbox, number, shared, warns};

#[test]
fn the_reference_cases_give_their_tops() {
    let Some(cases) = shared("cases") else { return };
    let sandbox = Sandbox::new();
    let only = |column: &str| format!("--set=table.only={column}");
    let (cold, scan) = (only("{T (K): 300}"), only("{thermo_type: r2SCAN}"));
    #[rustfmt::skip]
    let tops = [
        ("molar-with-atoms-column", "", 1202.7), ("molar-with-percent-formula", "", 1443.3),
        ("molar-for-a-compound", "--set=table.per=formula_unit", 1323.0),
        ("molar-for-a-compound", "--set=table.per=atom", 2645.9),
        ("per-formula-unit", "", 1508.6), ("per-atom-key-in-xyz", "", 1160.5), ("oqmd-export", "", 928.4),
        ("mixing-energy-is-per-atom", "", 1160.5), ("per-atom-with-vacancy-fractions", "", 580.2),
        ("two-phases-in-one-table", "", 1563.6), ("two-temperatures-in-one-table", &cold, 1443.3),
        ("two-functionals-in-one-table", &scan, 1856.7), ("fcc-and-bcc-in-one-tree", "", 1160.5),
        ("element-references-in-set", "", 2611.0), ("isolated-atoms-in-xyz", "", 1160.5),
        ("band-runs-in-tree", "", 1160.5), ("unrelaxed-frames", "", 2611.0), ("two-energy-columns", "", 1740.7),
        ("two-energy-columns", "--set=table.energy_column=energy", 5222.0), ("ordered-cells-among-sqs", "", 1160.5),
        ("three-sqs-asymmetric", "", 1499.1), ("wurtzite-sqs", "", 1508.6), ("large-cells-without-lattice", "", 1160.5),
        ("atat-folder", "", 1160.5), ("ase-database", "", 1160.5), ("pymatgen-entries", "", 1160.5),
        ("casm-query", "", 1044.4), ("element-named-columns", "", 1503.4), ("oxidation-states-in-formula", "", 1740.7),
        ("exponent-in-formula", "", 1160.5), ("gibbs-energy-column", "", 1443.3),
        ("organic-cation", "", 464.2), ("coupled-substitution", "", 1160.5),
    ];
    for (case, flag, top) in tops {
        let expected = std::fs::read_to_string(format!("{cases}/{case}/expected.json")).unwrap();
        let expected: serde_json::Value = serde_json::from_str(&expected).unwrap();
        let mut command: Vec<&str> =
            expected["command"].as_array().unwrap().iter().flat_map(|word| word.as_str()).collect();
        let path = format!("{cases}/{case}/{}", command[1]);
        command[1] = &path;
        command.extend(["--without=uncertainty", flag].into_iter().filter(|flag| !flag.is_empty()));
        let result = sandbox.json(&command);
        assert_close(number(&result["critical"]["t_uncorrected"]), top, 0.06);
        assert_eq!(warns(&result, "unrelaxed_cells"), case == "unrelaxed-frames", "{case}");
    }
}

#[test]
fn pasted_spaces_and_slabs_are_dealt_with() {
    let sandbox = Sandbox::new();
    let pipeline = "version: 1\nsystem:\n\u{a0}\u{a0}formula:\u{a0}AgCu\n\u{2002} lattice: fcc\nsteps: [pocc, eam, cumulants, vandermonde]\n";
    sandbox.write("pipeline.yaml", pipeline);
    sandbox.succeed(&["check", "pipeline.yaml"]);
    sandbox.write("slab.xyz", "1\nLattice=\"3 0 0 0 3 0 0 0 3\" pbc=\"F T T\"\nNi 0 0 0\n");
    assert!(warns(&sandbox.json(&["inspect", "slab.xyz"]), "not_periodic"));
}
