use std::path::Path;

use nalgebra::Matrix6;
use spinodal_core::{Context, Result, Sample, System, SystemRequest, TileSet};
use spinodal_crystal::Parent;
use spinodal_testing::assert_close;

use super::*;

fn read_with(text: &str, system: &str, context: &Context) -> Result<TileSet> {
    let request = SystemRequest { formula: system.parse().ok(), ..SystemRequest::default() };
    let set = parse_tiles(text.into(), Path::new("table"), &request, context)?;
    check_magnitudes(&set, context).map(|()| set)
}

fn read(text: &str, system: &str) -> Result<TileSet> {
    read_with(text, system, &Context::default())
}

fn assert_tiles(set: &TileSet, expected: &[(&[f64], f64, f64)]) {
    assert_eq!(set.groups.len(), expected.len());
    for (group, (x, degeneracy, energy)) in set.groups.iter().zip(expected) {
        assert_eq!((group.x.len(), group.degeneracy_sum()), (x.len(), *degeneracy));
        group.x.iter().zip(*x).for_each(|(found, x)| assert_close(*found, *x, 1e-12));
        assert_close(group.mean_energy(), *energy, 1e-9);
    }
}

#[test]
fn a_table_gives_the_same_tiles_however_it_is_saved() {
    for text in [
        "formula,energy,degeneracy\nAl3Zn,-12.5,4\nAlZn,-4.9,1200\n",
        "Formula and energy of Al-Zn\n\nFORMULA;Energy [eV];g;\nAl3Zn;−12,5;4;\n;;;\nAlZn;-4,9;1.200;\n",
        "sep=,\n\"formula\", \"E (meV/atom)\", \"DG\"\n\"Al3 Zn1\", -3125.0, 4\nAl₂Zn₂,-2450,\"1,200\"",
        "# formula   energy per atom   weight\nAl3Zn   -3.125D0   4\n# AlZn -1 1\n(AlZn)2   -2.45   1200\n",
        "formula energy (eV) degeneracy\n------- ------ ---\nAl3Zn -12.5 4\nAlZn -4.9 1200\n",
        "  formula  energy  degeneracy\n0   Al3Zn   -12.5   4\n1    AlZn    -4.9   1200\n",
        "formula\t\tenergy\tdegeneracy\nAl3Zn\t-12.5\t\t\t4\nAlZn\t-4.9\t\t\t1200\n",
        "| formula | energy | degeneracy |\n|---|---:|---|\n| Al3Zn | -12.5 | 4 |\n| AlZn | -4.9 | 1200 |\n",
        "formula,E,degeneracy\n,meV/atom,\nAl3Zn,-3125,4\nAlZn,-2450,1200\n",
        "x_Al,x_Zn,energy_per_atom,degeneracy\n0.75,0.25,-3.125,4\n1/2,50%,-2.45,1200\n",
        "n_Al,n_Zn,energy,degeneracy\n3,1,-12.5,4\nn_Al,n_Zn,energy,degeneracy\n1,1,-4.9,1200\n",
        "formula,energy,energy_per_atom,degeneracy\nAl3Zn,-12.500,-3.13,4\nAlZn,-5,-2.4500,1200\n",
        "FORMULA,ENERGY,DEGENERACY\nAL3ZN1,-12.5,4\nALZN,-4.9,1200\n",
        "formula,natoms,energy,degeneracy\nAl3Zn,8,-25,4\nAlZn,10,-24.5,1200\n",
        "id,formula,energy,degeneracy,note\n#1,Al3Zn,-12.5,4,\"two\nlines\"\n#2,AlZn,-4.9,1200\n",
    ] {
        let set = read(text, "").unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(set.system.name(), "AlZn");
        assert_tiles(&set, &[(&[0.75, 0.25], 4.0, -3.125), (&[0.5, 0.5], 1200.0, -2.45)]);
    }
}

#[test]
fn a_bad_row_is_refused_with_its_line() {
    for (row, words) in [
        ("AlZn,-4.9,-2,a", "degeneracy is -2"),
        ("AlZn,-4.9,NaN,a", "not a number"),
        ("AlZn,-4.9 eV,2,a", "not a number"),
        ("AlZn,-4,9,2,a", "5 cells"),
        ("AlZz,-4.9,2,a", "unknown element"),
        ("AlCu,-4.9,2,a", "it has Cu"),
        ("AlZn,-4.9,2,\"a\nAlZn,-4.8,2,b", "not closed"),
    ] {
        let text = format!("title\nformula,energy,degeneracy,id\nAl,-3.7,1,x\n\n\n{row}\n");
        let error = read(&text, "AlZn").unwrap_err();
        assert!(error.message.contains(words), "{error}");
        assert_eq!(error.place.unwrap().line, Some(6), "{row}");
    }
}

#[test]
fn an_ambiguous_table_is_refused_with_the_cause() {
    for (text, words) in [
        ("x_Zn,energy_per_atom\n0.2,-3\n", "every species"),
        ("x_Al,x_Zn,energy\n0.8,0.2,-3\n", "tile's size"),
        ("formula,energy,Energy\nAlZn,-3.1,-4.1\n", "gives"),
        ("formula,energy,energy_per_atom\nAlZn,-20.00,-2.00\n", "gives"),
        ("formula\tenergy\nAlZn\t-4,900\n", "decimal comma"),
        ("formula,energy\nAlZn,-4\nAl2Zn2,-8\n", "too few compositions"),
        ("formula,energy,volume\nAl,-3.7,16\nAlZn,-4", "2 cells"),
        ("formula,energy\nTi3ZrC3N,-70\nTiZrCN,-36\n", "leave open"),
    ] {
        let error = read(text, "").unwrap_err();
        assert!(error.message.contains(words), "{text}: {error}");
    }
}

#[test]
fn sublattices_follow_from_the_formulas() {
    for (formulas, system) in [
        ("Pt Au9Pt1 PtAu", "AuPt"),
        ("ZrC Ti3Zr7C10 TiZrC2", "(Ti,Zr)C"),
        ("CU3NI1 CU2NI2", "CuNi"),
        ("V3YB8 VY3B8 YB2", "(V,Y)B2"),
        ("Cu Cu3Va1 CuVa", "CuVa"),
        ("Ba2TiZrO6 Ba3Ti2ZrO9", "Ba(Ti,Zr)O3"),
        ("TiZrCN Ti3ZrC2N2 Ti2Zr2C3N", "(Ti,Zr)(C,N)"),
        ("Ga0.333In0.666N Ga0.5In0.5N", "(Ga,In)N"),
    ] {
        let rows: String = formulas.split(' ').map(|formula| format!("{formula},-5\n")).collect();
        let set = read(&format!("formula,energy_per_atom\n{rows}"), "").unwrap();
        assert_eq!(set.system.name(), system);
    }
}

#[test]
fn vacancies_count_as_sites_whether_listed_or_not() {
    let expected: [(&[f64], f64, f64); 2] = [(&[0.75, 0.25], 1.0, -7.0), (&[0.5, 0.5], 1.0, -6.0)];
    for (text, system) in [
        ("formula,energy\nTi4C3,-56\nTi2C,-24\n", "Ti(C,Va)"),
        ("formula,energy_per_atom\nTi4C3,-8\nTi2C,-8\n", "Ti(C,Va)"),
        ("formula,energy_per_atom\nTi4C3Va,-7\nTi2CVa,-6\n", ""),
        ("x_Va,energy_per_site\n0.25,-7\n0.5,-6\n", "Ti(C,Va)"),
        ("formula,sites,energy\nCu3,4,-28\nCu,2,-12\n", "(Cu,Va)"),
    ] {
        assert_tiles(&read(text, system).unwrap(), &expected);
    }
    assert!(read("formula,energy\nTi4C5,-56\n", "Ti(C,Va)").is_err());
}

/// A regular solution on tiles of the smallest sizes; `value` gets the eV per atom and the atoms.
fn verdict(column: &str, value: fn(f64, f64) -> f64) -> Result<Vec<String>> {
    let row = |(tenths, atoms): (u32, u32)| {
        let (x, second) = (f64::from(tenths) / 10.0, tenths * atoms / 10);
        let energy = value(-3.3 - 2.8 * x + 0.2 * x * (1.0 - x), f64::from(atoms));
        format!("Au{}Pt{second},1,{energy}\n", atoms - second)
    };
    let rows: String = (0..).zip([1, 10, 5, 10, 5, 2, 5, 10, 5, 10, 1]).map(row).collect();
    let context = Context::default();
    read_with(&format!("formula,degeneracy,{column}\n{rows}"), "", &context)?;
    Ok(context.warnings().into_iter().map(|warning| warning.code).collect())
}

#[test]
fn a_wrong_unit_is_noticed_and_another_zero_is_never_refused() {
    let refusal = |column, value| verdict(column, value).unwrap_err().message;
    assert!(refusal("energy", |e, _| e).contains("were per atom"));
    assert!(refusal("energy_per_atom", |e, atoms| e * atoms).contains("whole tiles"));
    assert!(refusal("energy_per_atom", |e, _| e * 1e3).contains("unit"));
    assert!(refusal("energy_per_atom", |e, _| e * 96.485).contains("unit"));
    let suspect = Ok(vec!["suspect_energy_unit".to_owned()]);
    assert_eq!(verdict("energy", |e, atoms| e * atoms / 13.6), suspect);
    assert_eq!(verdict("energy", |e, atoms| (e - 5e4) * atoms), suspect);
    assert_eq!(verdict("energy", |e, atoms| (e + 4.7) * atoms), Ok(vec![]));
    assert_eq!(verdict("energy (Ry)", |e, atoms| e * atoms / 13.6057), Ok(vec![]));
}

#[test]
fn tiles_csv_reads_back_exactly() {
    let system = "(Ti,Va)(O,Va)";
    let text = "formula,energy,volume\nTi3O2Va3,-40.1,70\nTi3O2Va3,-40.3,71\nTi2O3Va1,-37,61\n";
    let mut set = read(text, system).unwrap();
    let named = Parent::from_lattice("rocksalt", &system.parse().unwrap()).unwrap();
    set.system = System::on(Parent { name: "=TiO.cif".into(), ..named.clone() });
    (set.temperatures, set.error_modes) = (vec![0.0, 300.5], vec![vec![-1e-3, 2e-3]]);
    (set.groups[0].is_check, set.groups[1].sample) = (true, Some(Sample::default()));
    let tiles = set.groups.iter_mut().flat_map(|group| &mut group.tiles);
    for (tile, id) in tiles.zip(["=1+1", "'007", "a,\"b\""]) {
        tile.id = id.into();
        let result = tile.result_mut().unwrap();
        (result.thermal, result.off_lattice) = (vec![0.1, -1.0 / 3.0], Some("-sheared".into()));
        result.elastic =
            Some(Box::new(Matrix6::from_fn(|row, column| (row * 7 / (column + 1)) as f64)));
    }
    let written = tiles_csv(&set);
    assert!(written.contains(",'=1+1,") && !written.contains(",="));
    let back = read(&written, "").unwrap();
    assert_eq!((&back.groups, &back.error_modes), (&set.groups, &set.error_modes));
    assert_eq!((&back.temperatures, &back.system.space), (&set.temperatures, &set.system.space));
    let parent = back.system.parent.unwrap();
    assert_eq!((&*parent.name, &parent.space_group), ("=TiO.cif", &named.space_group));
    assert_close(parent.nearest_neighbour_distance(0), named.nearest_neighbour_distance(0), 1e-9);
}
