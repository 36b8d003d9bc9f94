//! The Slurm script, with stand-ins for `srun` and `apptainer`. `deploy/test/slurm` runs it on a real Slurm.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use pinscape_tests::{Deployment, Process};

#[test]
fn apptainer_is_given_the_token_behind_its_links() {
    let deployment = Deployment::sqlite();
    for folder in ["bin", "secrets", "links"] {
        fs::create_dir(deployment.path(folder)).unwrap();
    }
    for (name, script) in [
        ("bin/srun", "while [ \"$1\" != apptainer ]; do shift; done; exec \"$@\""),
        ("bin/apptainer", "echo \"$@\"; echo \"$PINSCAPE_TOKEN_FILE\""),
    ] {
        deployment.write(name, &format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(deployment.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    deployment.write("secrets/token", "the-worker-token");
    symlink("../secrets/token", deployment.path("links/token")).unwrap();
    symlink("links", deployment.path("home")).unwrap();

    let with_token = |file: &str| {
        let mut script = Command::new("bash");
        script.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../deploy/slurm/workers.sbatch")).env_clear();
        script.env("PATH", format!("{}:/usr/bin:/bin", deployment.path("bin").display()));
        script.envs([("PINSCAPE_COORDINATOR", "unused"), ("PINSCAPE_SIF", "p.sif")]);
        Process::start(script.env("PINSCAPE_TOKEN_FILE", deployment.path(file))).finish()
    };
    let (printed, secrets) = (with_token("home/token").success().stdout, deployment.path("secrets"));
    let secrets = secrets.canonicalize().unwrap().display().to_string();
    assert!(printed.starts_with(&format!("exec --nv --bind {secrets} p.sif worker ")), "{printed}");
    assert!(printed.ends_with(&format!("\n{secrets}/token\n")), "{printed}");
    with_token("home/none").fails(2, "home/none");
}
