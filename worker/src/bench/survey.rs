//! `worker bench --survey`: all that we would like to know about a card, in one file.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, ensure};
use pinscape_solver::VERSION;
use pinscape_solver::engine::gpu::{Gpu, GpuEngine, Tiling};
use pinscape_solver::engine::verify::{Depth, verify};
use pinscape_solver::model::Mesh;
use serde::Serialize;

use super::BenchArgs;
use super::glide_kernels::{GlideKernel, USUAL_MESHES};
use super::report::{Report, Verification};
use crate::device::Device;
use crate::process::note;

#[derive(Serialize)]
struct Survey {
    version: &'static str,
    system: [&'static str; 2],
    max_cells: u64,
    /// By the tiling.
    verifications: BTreeMap<String, Verification>,
    timings: Vec<Report>,
    glide_kernels: Vec<GlideKernel>,
    /// A failure is worth sending too, so none ends the survey.
    failures: Vec<String>,
}

impl BenchArgs {
    pub(super) fn survey(&self, device: &Device, gpu: &Gpu, file: &Path) -> anyhow::Result<()> {
        let mut survey = Survey {
            version: VERSION,
            system: [std::env::consts::OS, std::env::consts::ARCH],
            max_cells: device.max_cells(),
            verifications: BTreeMap::new(),
            timings: Vec::new(),
            glide_kernels: Vec::new(),
            failures: Vec::new(),
        };
        let save = |survey: &Survey| {
            let text = serde_json::to_string_pretty(survey)? + "\n";
            std::fs::write(file, text).with_context(|| format!("{} cannot be written", file.display()))
        };
        save(&survey)?;
        for tiling in Tiling::all(gpu).into_iter().chain([Tiling::RESIDENT]) {
            note(format_args!("verifying the kernels: {tiling}"));
            match verify(Depth::Full, |model| Ok(Box::new(GpuEngine::with_tilings(gpu, model, [tiling; 2])?)))
            {
                Ok(checks) => {
                    let verification = Verification::new(self.subject(device), &checks);
                    if !verification.passed {
                        survey.failures.push(format!("{tiling}: it disagrees with the reference engine"));
                    }
                    survey.verifications.insert(tiling.to_string(), verification);
                }
                Err(error) => survey.failures.push(format!("{tiling}: {error}")),
            }
            save(&survey)?;
        }
        let largest = self.mesh.model().mesh();
        let smaller =
            USUAL_MESHES.into_iter().filter(|it| it.iter().product::<usize>() < largest.cell_count());
        for cells in smaller.chain([largest.cells()]) {
            let mesh = Mesh::new(cells.map(|count| count as f64), Some(cells))?;
            for verdict in Tiling::verdicts(gpu, &mesh) {
                let tiling = verdict.0;
                match GlideKernel::measure(gpu, cells, verdict, largest.cell_count(), self.seconds / 16) {
                    Ok(timing) => {
                        note(&timing);
                        survey.glide_kernels.push(timing);
                    }
                    Err(error) => survey.failures.push(format!("{tiling} on {cells:?}: {error:#}")),
                }
                save(&survey)?;
            }
        }
        for factor in [4, 2, 1] {
            match self.mesh.shrunk(factor).and_then(|workload| self.measure(device, &workload)) {
                Ok(report) => {
                    note(format_args!("\n{report}"));
                    survey.timings.push(report);
                }
                Err(error) => survey.failures.push(format!("timing 1/{factor} of each axis: {error:#}")),
            }
            save(&survey)?;
        }
        note(format_args!("Wrote {}. Please send it to Pinscape's maintainers.", file.display()));
        ensure!(survey.failures.is_empty(), "{}", survey.failures.join("\n"));
        Ok(())
    }
}
