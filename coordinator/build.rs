//! Gives a release build the commit of its source, which the view `submissions` records.

use std::process::Command;

const VARIABLE: &str = "PINSCAPE_COMMIT";

fn git(arguments: &[&str]) -> Option<String> {
    let output =
        Command::new("git").args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}

fn main() {
    println!("cargo:rerun-if-env-changed={VARIABLE}");
    // A developer's build would be repeated after every commit.
    let is_release = std::env::var("PROFILE").is_ok_and(|profile| profile == "release");
    // An unpacked source may lie within someone else's repository.
    if std::env::var_os(VARIABLE).is_some()
        || !is_release
        || git(&["ls-files", "--error-unmatch", "build.rs"]).is_none()
    {
        return;
    }
    let log =
        git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|path| std::path::Path::new(path).exists());
    for path in log.iter().map(String::as_str).chain(["src", "../solver/src"]) {
        println!("cargo:rerun-if-changed={path}");
    }
    if let Some(commit) = git(&["describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]) {
        println!("cargo:rustc-env={VARIABLE}={commit}");
    }
}
