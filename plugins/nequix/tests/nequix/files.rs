use serde_json::json;
use spinodal_core::ErrorKind;
use spinodal_nequix::Model;

use crate::load;
use crate::random::{UNUSUAL, USUAL};

fn refusal(bytes: &[u8]) -> String {
    let error = load(bytes).err().expect("the file is refused");
    assert_eq!(error.kind, ErrorKind::Input);
    error.message
}

#[test]
fn a_file_cut_anywhere_is_refused() {
    let file = UNUSUAL.file();
    for length in (1..file.len()).step_by(53).chain([file.len() - 1]) {
        assert!(refusal(&file[..length]).contains("truncated"), "at {length}");
    }
}

#[test]
fn a_foreign_file_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.nqx");
    let pointer = b"version https://git-lfs.github.com/spec/v1\n";
    for contents in [&b""[..], b"PK\x03\x04", b"<html>\n", b"{\"layers\": 3}\n", pointer] {
        std::fs::write(&path, contents).unwrap();
        let message = Model::read(&path).err().unwrap().to_string();
        assert!(message.contains("other.nqx: not a Nequix model file"), "{message}");
    }
}

#[test]
fn a_header_that_we_cannot_follow_is_refused() {
    for (key, value, reason) in [
        ("lmax", json!(7), "`lmax` is 7"),
        ("cutoff", json!(-1.0), "`cutoff` is -1"),
        ("hidden_irreps", json!("40x0e + 8x1e"), "parity"),
        ("hidden_irreps", json!("40x0e + 8x4e"), "above `lmax`"),
        ("hidden_irreps", json!("40x0e + 8x0e"), "repeats"),
        ("hidden_irreps", json!("8x1o"), "no scalars"),
        ("hidden_irreps", json!("many"), "not of the form"),
        ("atomic_numbers", json!([8, 8, 29]), "repeats an element"),
        ("atomic_numbers", json!([8, 28, 200]), "number 200"),
        ("radial_mlp_size", json!(13), "the header implies [5, 13]"),
        ("n_layers", json!(4), "has the shape"),
    ] {
        let mut header = USUAL.header();
        header[key] = value;
        let message = refusal(&USUAL.file_with(&header));
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn damaged_or_surplus_weights_are_refused() {
    let file = USUAL.file();
    let not_a_number = [&file[..file.len() - 4], &f32::NAN.to_le_bytes()].concat();
    assert!(refusal(&not_a_number).contains("not finite"));
    let arrays = file.iter().position(|&byte| byte == b'\n').unwrap() + 1;
    assert!(refusal(&[&file[..], &file[arrays..]].concat()).contains("more weights"));
}
