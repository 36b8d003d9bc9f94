//! The solver's modules use only those below them.

use std::path::{Path, PathBuf};

/// From the bottom up.
const LAYERS: &str = "check choice unit format watch calibration theory observables mesh defects model medium pins \
    engine fields scene vortex parameters job verify protocol";
/// The frozen release wraps today's types from above. These alone go to it, for old identities, names and formats.
const READERS_OF_RELEASED: [&str; 4] = ["job/identity.rs", "job/needs.rs", "protocol/run.rs", "scene.rs"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|it| it == "rs") && !path.ends_with("tests.rs")).collect()
}

/// The top modules that it names. Comments, unit tests, and the `pub use` that keeps a public path do not count.
fn modules_used(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]").enumerate();
    let code = code
        .take_while(|(place, part)| *place == 0 || !part.lines().nth(1).unwrap().ends_with("mod tests {"));
    let lines = code.flat_map(|(_, part)| part.lines()).map(str::trim_start);
    let code =
        String::from_iter(lines.filter(|line| !line.starts_with("//") && !line.starts_with("pub use")));
    let first_word =
        |path: &str| path.trim().split(|it: char| !it.is_alphanumeric()).next().unwrap().to_owned();
    let named = |path: &str| match path.strip_prefix('{') {
        Some(group) => group.split(';').next().unwrap().split(',').map(first_word).collect(),
        None => vec![first_word(path)],
    };
    code.split("crate::").skip(1).flat_map(named).collect()
}

#[test]
fn each_module_uses_only_those_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let height = |module: &str| LAYERS.split(' ').position(|layer| layer == module);
    let (mut faults, mut uses) = (Vec::new(), 0);
    for path in sources(&root) {
        let file = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        let module = file.split(['/', '.']).next().unwrap();
        if ["lib", "released"].contains(&module) {
            continue;
        }
        let own = height(module).unwrap_or_else(|| panic!("{module} has no place among the layers"));
        for used in modules_used(&std::fs::read_to_string(&path).unwrap()) {
            let is_old = used == "released" && !READERS_OF_RELEASED.contains(&file.as_str());
            faults.extend((is_old || height(&used) > Some(own)).then(|| format!("{file} uses {used}")));
            uses += 1;
        }
    }
    assert!(faults.is_empty() && uses > 200, "{uses} uses: {faults:#?}");
}
