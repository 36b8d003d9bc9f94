//! What the kernels take on an AMD card according to Mesa's compiler, with naga's checks and without them:
//! `cargo bench -p pinscape-solver --bench registers [-- FAMILY]`
//!
//! RADV compiles for a card that is not there, by default `navi21`. wgpu cannot open such a card, so each kernel is
//! translated as wgpu would, and handed to `pipeline.c`. On Debian that needs `mesa-vulkan-drivers` and `libvulkan-dev`.

mod spirv;

use std::error::Error;
use std::path::Path;
use std::process::Command;

use pinscape_solver::engine::gpu::{GpuAdapter, GpuEngine, Tiling};
use pinscape_solver::job::Job;
use pinscape_solver::parameters::Parameters;

type Outcome<T> = Result<T, Box<dyn Error>>;

const FOLDER: &str = env!("CARGO_TARGET_TMPDIR");
const COLUMNS: [&str; 7] = [
    "VGPRs",
    "Spilled VGPRs",
    "Spilled SGPRs",
    "Scratch size",
    "LDS size",
    "Subgroups per SIMD",
    "Instructions",
];

/// What it prints on both streams.
fn run(command: &mut Command) -> Outcome<String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    let text = String::from_utf8([output.stdout, output.stderr].concat())?;
    if output.status.success() { Ok(text) } else { Err(format!("{command:?}: {text}").into()) }
}

fn statistics(program: &Path, family: &str, wgsl: &str, is_checked: bool) -> Outcome<String> {
    let (file, (words, bindings)) =
        (Path::new(FOLDER).join("kernel.spv"), spirv::translate(wgsl, is_checked)?);
    std::fs::write(&file, bytemuck::cast_slice(&words))?;
    let variables = [("RADV_FORCE_FAMILY", family), ("RADV_DEBUG", "shaderstats,nocache")];
    let log = run(Command::new(program).arg(file).arg(bindings).envs(variables))?;
    let cell = |column: &str| {
        let value = log.lines().find_map(|line| line.strip_prefix(column)?.strip_prefix(": "));
        Ok(format!("{:>1$}", value.ok_or(format!("RADV gave no {column}:\n{log}"))?, column.len()))
    };
    Ok(COLUMNS.map(cell).into_iter().collect::<Outcome<Vec<_>>>()?.join("  "))
}

fn main() -> Outcome<()> {
    let family = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or("navi21".into());
    let program = Path::new(FOLDER).join("pipeline");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/registers/pipeline.c");
    run(Command::new("cc").args([source, "-lvulkan", "-o"]).arg(&program))?;

    let gpu = GpuAdapter::all().first().ok_or("there is no Vulkan driver")?.open()?;
    let job = |mesh| {
        let mut sample = Parameters::default();
        (sample.size, sample.mesh) = ([32.0; 3], Some(mesh));
        Job::new(sample)
    };
    println!("{family}\n{:44}{}", "", COLUMNS.join("  "));
    let mut known = Vec::new();
    for tiling in Tiling::all(&gpu).into_iter().chain([Tiling::RESIDENT]) {
        let job = job([64, 64, if tiling == Tiling::RESIDENT { 1 } else { 64 }])?;
        GpuEngine::with_tilings(&gpu, job.model(), [tiling; 2])?.compile_all()?;
        let built = gpu.compiled_kernels();
        for (name, wgsl) in built.iter().filter(|kernel| !known.contains(*kernel)) {
            for (is_checked, mark) in [(true, ""), (false, ", unchecked")] {
                let figures = statistics(&program, &family, wgsl, is_checked)?;
                println!("{:44}{figures}", format!("{name}, {tiling}{mark}"));
            }
        }
        known = built;
    }
    Ok(())
}
