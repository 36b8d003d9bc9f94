//! The sweep files that the manual points to.

use std::path::{Path, PathBuf};

fn sweep_files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sweep_files(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().is_some_and(|ending| ending == "toml").then(|| path.into()))
        }
    }
}

#[test]
fn every_example_is_a_valid_sweep() {
    let files = sweep_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"));
    assert!(files.iter().any(|file| file.ends_with("quickstart.toml")));
    let refusals =
        Vec::from_iter(files.iter().filter_map(|file| pinscape_coordinator::sweep::load(file).err()));
    assert!(refusals.is_empty(), "{}", String::from_iter(refusals.iter().map(|error| format!("{error}\n"))));
}
