use spinodal_nequix::{DEFAULT_MODEL, INSTALL_COMMAND, Store};

use crate::random::{UNUSUAL, USUAL};

#[test]
fn the_first_folder_wins_and_takes_new_models() {
    let root = tempfile::tempdir().unwrap();
    let [first, second, file] = ["first", "second", "mine.nqx"].map(|name| root.path().join(name));
    let store = Store { folders: vec![first.clone(), second.clone()] };
    std::fs::write(&file, USUAL.file()).unwrap();
    Store { folders: vec![second.clone()] }.add(&file).unwrap();
    assert_eq!(store.find("mine"), Some(second.join("mine.nqx")));

    assert_eq!(store.add(&file).unwrap(), ("mine".to_owned(), first.join("mine.nqx")));
    assert_eq!(store.find("mine"), Some(first.join("mine.nqx")));
    assert_eq!(store.names()[3..], ["mine"]);
    assert_eq!(store.open("mine").unwrap().elements().len(), 3);
    assert!(store.open("mina").err().unwrap().remedy.contains("did you mean `mine`"));

    std::fs::write(&file, UNUSUAL.file()).unwrap();
    assert!(store.add(&file).unwrap_err().message.contains("another model is installed"));
    assert_eq!(std::fs::read(first.join("mine.nqx")).unwrap(), USUAL.file());
}

#[test]
fn a_published_name_stands_only_for_the_published_file() {
    let root = tempfile::tempdir().unwrap();
    let store = Store { folders: vec![root.path().to_owned()] };
    assert!(store.open(DEFAULT_MODEL).err().unwrap().remedy.contains(INSTALL_COMMAND));

    let file = root.path().join(format!("{DEFAULT_MODEL}.nqx"));
    std::fs::write(&file, USUAL.file()).unwrap();
    assert!(store.open(DEFAULT_MODEL).err().unwrap().message.contains("SHA-256 differs"));
    assert!(store.add(&file).unwrap_err().message.contains("SHA-256 differs"));
}
