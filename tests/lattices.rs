//! One system on several parent lattices.

use serde_json::Value;
use spinodal_testing::assert_close;

use crate::support::{Sandbox, number};

#[test]
fn each_lattice_gets_its_curve_and_the_range_where_it_is_lowest() {
    let sandbox = Sandbox::new();
    let predict = |lattice: &str| {
        let flags =
            ["--set", "pocc.divisions=6", "--set", "eam.relax=volume", "--without", "uncertainty"];
        sandbox.json(
            &[&["predict", "CuW", "--lattice", lattice, "--out", lattice], &flags[..]].concat(),
        )
    };
    let both = predict("fcc,bcc");
    let comparison = &both["lattices"];
    for (index, lattice) in ["fcc", "bcc"].into_iter().enumerate() {
        let alone = predict(lattice);
        assert_eq!(comparison["curves"][index]["spinodal"], alone["spinodal"]);
        let stored: Value =
            serde_json::from_str(&sandbox.read(&format!("fcc,bcc/lattices/{lattice}/result.json")))
                .unwrap();
        assert_eq!(stored["critical"], alone["critical"]);
    }
    let lowest = comparison["lowest"][0]["lattices"].as_array().unwrap();
    assert_eq!([&lowest[0], &lowest[100]], ["fcc", "bcc"]);
    // Copper is the zero on fcc and tungsten on bcc, whatever χ each lattice has.
    assert_close(number(&comparison["curves"][0]["free_energy"][0]), 0.0, 1e-9);
    assert!((0.0..0.5).contains(&number(&comparison["curves"][0]["free_energy"][100])));
    sandbox.refuse(&["predict", "CuW", "--lattice", "fcc,bccc"], &["bccc"]);
}
