//! The manual's tables of constants and of endings are made from their declarations.
//! `UPDATE_MANUAL=1 cargo test manual` rewrites them.

use std::fs::{read_dir, read_to_string};
use std::path::Path;

use pinscape_solver::calibration::Constant;
use pinscape_solver::protocol::{Ending, NoNValue};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// A table stands after its comment, and ends at the first empty line.
fn assert_table(page: &str, name: &str, headings: &[&str], rows: impl Iterator<Item = String>) {
    let (path, comment) = (format!("{ROOT}/docs/{page}"), format!("<!-- Generated: {name} -->\n"));
    let written = read_to_string(&path).unwrap();
    let (before, rest) = written.split_once(&comment).unwrap();
    let (head, rule) = (headings.join(" | "), "---|".repeat(headings.len()));
    let after = rest.find("\n\n").map_or("", |end| &rest[end + 1..]);
    let made = format!("{before}{comment}| {head} |\n|{rule}\n{}{after}", String::from_iter(rows));
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(path, made).unwrap();
    } else {
        assert!(made == written, "docs/{page} is out of date: run UPDATE_MANUAL=1 cargo test manual");
    }
}

fn sweep_files(folder: &Path) -> String {
    let text = |path: &Path| match path.extension() {
        None if path.is_dir() => sweep_files(path),
        Some(extension) if extension == "toml" => read_to_string(path).unwrap(),
        _ => String::new(),
    };
    read_dir(folder).unwrap().map(|entry| text(&entry.unwrap().path())).collect()
}

#[test]
fn each_constant_is_listed_with_examples_that_set_it_and_others_that_test_it() {
    let examples = sweep_files(&Path::new(ROOT).join("examples"));
    let listed = |sweeps: &[&str]| {
        for sweep in sweeps {
            assert!(examples.contains(&format!("name = \"{sweep}\"")), "no example is named {sweep}");
        }
        if sweeps.is_empty() { "–".into() } else { format!("`{}`", sweeps.join("`, `")) }
    };
    let row = |Constant { name, value, help, set_on, tested_on, .. }: &Constant| {
        assert!(!set_on.iter().any(|sweep| tested_on.contains(sweep)), "{name}");
        format!("| `{name}` | {value} | {help} | {} | {} |\n", listed(set_on), listed(tested_on))
    };
    let headings = ["Constant", "Value", "Meaning", "Set on", "Tested on"];
    assert_table("constants.md", "the constants", &headings, Constant::ALL.iter().map(row));
}

#[test]
fn each_ending_is_listed() {
    let row = |name, help| format!("| `{name}` | {help} |\n");
    let endings = Ending::ALL.iter().map(|it| row(it.name(), it.help()));
    assert_table("model.md", "the endings", &["Ending", "Meaning"], endings);
    let reasons = NoNValue::ALL.iter().map(|it| row(it.name(), it.help()));
    assert_table("model.md", "why there is no n-value", &["Reason", "Meaning"], reasons);
}
