//! What each key of a sweep file means, and the jobs that follow.

use std::path::Path;

use pinscape_solver::model::{
    Defects, Job, JobSpec, Mesh, ModelSpec, ProtocolKind, ProtocolSpec, RandomDefects, SpecError,
};

use super::axis::{self, Located};
use super::document::{self, Entry, Table};
use super::source::{Source, SweepError};
use super::units::{self, Dimension, Material};
use super::{MAX_JOBS, Sweep, check_name, inclusion_list, repair};

const MAX_FILE_MIB: u64 = 1;
/// Every job carries its own copy of the listed inclusions and currents.
const MAX_LISTED_OVER_ALL_JOBS: usize = 5_000_000;
/// SQL's integers are signed.
const MAX_SEED: u64 = i64::MAX as u64;
const MAX_REPLICA: u64 = i32::MAX as u64;
const DEFECT_KEYS: [&str; 5] = ["a", "n_p", "spread", "column_diameter", "column_density"];

type Setter = fn(&mut JobSpec, f64);

/// The swept real keys, from the slowest to the fastest.
const AXES: [(&str, Dimension, Setter); 9] = [
    ("gamma", Dimension::Reduced, |job, value| job.model.gamma = value),
    ("temperature", Dimension::Reduced, |job, value| job.model.temperature = value),
    ("epsilon", Dimension::Reduced, |job, value| job.model.epsilon = value),
    ("column_diameter", Dimension::Length, |job, value| set(job, |random| random.column_diameter = value)),
    ("column_density", Dimension::PerArea, |job, value| set(job, |random| random.column_density = value)),
    ("spread", Dimension::Reduced, |job, value| set(job, |random| random.spread = value)),
    ("a", Dimension::Length, |job, value| set(job, |random| random.a = value)),
    ("n_p", Dimension::PerVolume, |job, value| set(job, |random| random.n_p = value)),
    ("B", Dimension::Field, |job, value| job.field = value),
];

fn set(job: &mut JobSpec, change: impl FnOnce(&mut RandomDefects)) {
    if let Defects::Random(random) = &mut job.defects {
        change(random);
    }
}

pub(super) fn load(path: &Path) -> Result<Sweep, SweepError> {
    let mut source = Source::read(path, "a sweep file", MAX_FILE_MIB)?;
    source.text = repair::repaired(&source.text);
    let document = document::parse(&source)?;
    let top = Table::top(&source, &document)?;
    let file = SweepFile {
        source: &source,
        sweep: top.section("sweep")?,
        sample: top.section("sample")?,
        model: top.section("model")?,
        protocol: top.section("protocol")?,
        output: top.section("output")?,
        material: material(&top)?,
    };
    Ok(Sweep {
        name: name(&source, top.get("name"))?,
        priority: top.read("priority", |entry| entry.whole(-1_000_000, 1_000_000))?.unwrap_or(0),
        material: file.material,
        jobs: file.jobs()?,
    })
}

fn name(source: &Source, entry: Option<Entry<'_>>) -> Result<String, SweepError> {
    let Some(entry) = entry else {
        let stem = source.path.file_stem().unwrap_or_default().to_string_lossy();
        check_name(&stem).map_err(|cause| source.error(format!("give name = \"…\" at the top: {cause}")))?;
        return Ok(stem.into_owned());
    };
    let name = entry.text()?.trim();
    if source.encoding_guessed && !name.is_ascii() {
        return Err(entry.error(
            "the file is in a Windows code page, and does not say which, so the letters of name are uncertain: \
             save it as UTF-8",
        ));
    }
    check_name(name).map_err(|cause| entry.error(cause))?;
    Ok(name.into())
}

fn material(top: &Table<'_>) -> Result<Option<Material>, SweepError> {
    let Some(heading) = top.get("material") else { return Ok(None) };
    let table = top.section("material")?;
    let length = |key| {
        let missing = || heading.error(format!("[material] lacks {key}: give both xi and lambda, in nm"));
        let entry = table.get(key).ok_or_else(missing)?;
        let nanometres = match entry.as_text() {
            Some(text) => units::read_nanometres(key, text).map_err(|cause| entry.error(cause))?,
            None => entry.number()?,
        };
        units::check_length(key, nanometres).map(|()| nanometres).map_err(|cause| entry.error(cause))
    };
    let material = Material { xi_nm: length("xi")?, lambda_nm: length("lambda")? };
    material.check().map_err(|cause| table.get("lambda").unwrap_or(heading).error(cause))?;
    Ok(Some(material))
}

struct SweepFile<'a> {
    source: &'a Source,
    sweep: Table<'a>,
    sample: Table<'a>,
    model: Table<'a>,
    protocol: Table<'a>,
    output: Table<'a>,
    material: Option<Material>,
}

impl<'a> SweepFile<'a> {
    fn jobs(&self) -> Result<Vec<JobSpec>, SweepError> {
        let protocol = self.protocol_spec()?;
        self.check_keys_agree(protocol.kind)?;
        let mut axes = Vec::new();
        for (key, dimension, setter) in AXES {
            if let Some(entry) = self.sweep.get(key) {
                let values = axis::reals(entry, dimension, self.material.as_ref())?;
                axis::check_distinct(&values, f64::to_bits)?;
                axes.push((setter, values));
            }
        }
        let mut point = self.common_spec(protocol)?;
        let seeds =
            self.sweep.read("seed", |entry| axis::wholes(entry, MAX_SEED))?.unwrap_or(vec![point.seed]);
        let replicas =
            self.sweep.read("replica", |entry| axis::wholes(entry, MAX_REPLICA))?.unwrap_or(vec![0]);

        let lengths = axes.iter().map(|(_, values)| values.len()).chain([seeds.len(), replicas.len()]);
        let count = self.checked_count(lengths.collect(), &point)?;
        let mut jobs = Vec::with_capacity(count);
        for number in 0..count / (seeds.len() * replicas.len()) {
            let mut rest = number;
            let mut chosen = Vec::with_capacity(axes.len());
            for (setter, values) in axes.iter().rev() {
                let value = values[rest % values.len()];
                rest /= values.len();
                setter(&mut point, value.0);
                chosen.push(value);
            }
            // Any seed and any replica is valid, so one check serves them all.
            Job::new(point.clone()).map_err(|error| self.locate(&error, &chosen))?;
            for &seed in &seeds {
                jobs.extend(replicas.iter().map(|&n| JobSpec { seed, replica: n as u32, ..point.clone() }));
            }
        }
        Ok(jobs)
    }

    fn checked_count(&self, lengths: Vec<usize>, common: &JobSpec) -> Result<usize, SweepError> {
        let count = lengths.iter().fold(1, |count: usize, &length| count.saturating_mul(length));
        if count > MAX_JOBS {
            let factors: Vec<_> =
                lengths.iter().filter(|&&length| length > 1).map(usize::to_string).collect();
            return Err(self.source.error(format!(
                "a sweep may have at most {MAX_JOBS} jobs, but this one has {}: split it into several",
                factors.join(" × ")
            )));
        }
        let inclusions = if let Defects::Listed(list) = &common.defects { list.len() } else { 0 };
        let listed = inclusions + common.protocol.currents.as_ref().map_or(0, Vec::len);
        if listed.saturating_mul(count) > MAX_LISTED_OVER_ALL_JOBS {
            return Err(self.source.error(format!(
                "jobs × listed inclusions and currents may be at most {MAX_LISTED_OVER_ALL_JOBS}, but is \
                 {count} × {listed}: split the sweep into several"
            )));
        }
        Ok(count)
    }

    /// Points the solver's refusal at the value that it names.
    fn locate(&self, error: &SpecError, chosen: &[Located<'a, f64>]) -> SweepError {
        let swept = chosen.iter().map(|(_, entry)| *entry).find(|entry| entry.key == error.key);
        let fixed =
            || [&self.sample, &self.model, &self.protocol].iter().find_map(|table| table.get(error.key));
        match swept.or_else(fixed) {
            Some(entry) if entry.as_text().is_some() && swept.is_some() => {
                entry.error(format!("{error} (in reduced units)"))
            }
            Some(entry) => entry.error(error),
            None => self.source.error(error),
        }
    }

    /// Refuses a missing key, and one that would be silently ignored.
    fn check_keys_agree(&self, kind: ProtocolKind) -> Result<(), SweepError> {
        let swept = |key| self.sweep.get(key);
        if swept("B").is_none() {
            return Err(self.source.error("B is missing: give the field under [sweep], as B = 0.1"));
        }
        for key in ["gamma", "temperature", "epsilon"] {
            match (self.model.get(key), swept(key)) {
                (Some(entry), Some(_)) => {
                    return Err(entry.error(format!("{key} is given in both [sweep] and [model]: keep one")));
                }
                (Some(entry), None) if entry.is_list() || entry.is_table() => {
                    return Err(
                        entry.error(format!("{key} takes one value here: to sweep it, move it to [sweep]"))
                    );
                }
                _ => {}
            }
        }
        if self.sample.get("inclusions").is_some() {
            return match DEFECT_KEYS.into_iter().find_map(swept) {
                Some(entry) => {
                    Err(entry
                        .error(format!("[sample] inclusions replaces {}: remove one of them", entry.key)))
                }
                None => Ok(()),
            };
        }
        if kind == ProtocolKind::PinForce {
            let missing =
                || self.source.error("a is missing: give the sphere's diameter under [sweep], as a = 4");
            return swept("a").map(drop).ok_or_else(missing);
        }
        let needs = [("a", "n_p"), ("spread", "n_p"), ("column_diameter", "column_density")];
        for (key, density) in needs {
            if let (Some(entry), None) = (swept(key), swept(density)) {
                return Err(entry.error(format!("{key} needs the density {density} under [sweep]")));
            }
        }
        let pairs =
            [("n_p", Dimension::PerVolume, "a"), ("column_density", Dimension::PerArea, "column_diameter")];
        for (density, dimension, diameter) in pairs {
            if let (Some(entry), None) = (swept(density), swept(diameter))
                && axis::reals(entry, dimension, self.material.as_ref())?
                    .iter()
                    .any(|(value, _)| *value > 0.0)
            {
                return Err(entry.error(format!("{density} needs the diameter {diameter} under [sweep]")));
            }
        }
        if swept("n_p").is_none() && swept("column_density").is_none() {
            return Err(self.source.error(
                "nothing pins: give a and n_p under [sweep] (n_p = 0 is a clean sample), or [sample] inclusions",
            ));
        }
        Ok(())
    }

    /// All that the jobs share.
    fn common_spec(&self, protocol: ProtocolSpec) -> Result<JobSpec, SweepError> {
        let default = JobSpec::default();
        let material = self.material.as_ref();
        let size = self.sample.read("size", |entry| {
            triple(entry, entry.real_items()?, |item| item.quantity(Dimension::Length, material))
        })?;
        let size = size.unwrap_or(default.size);
        let mesh =
            self.sample.read("mesh", |entry| triple(entry, entry.items(), |item| item.whole(1, 1 << 20)))?;
        let defects = self.sample.read("inclusions", |entry| {
            // A wrong box would otherwise be blamed on the first inclusion.
            Mesh::new(size, mesh).map_err(|error| self.locate(&error, &[]))?;
            // Sweep files travel from Windows to clusters.
            let path = self.source.path.with_file_name("").join(entry.text()?.replace('\\', "/"));
            let list = Source::read(&path, "an inclusion list", inclusion_list::MAX_FILE_MIB);
            inclusion_list::parse(&list.map_err(|cause| entry.error(cause))?, size, material)
                .map(Defects::Listed)
        })?;
        Ok(JobSpec {
            size,
            mesh,
            defects: defects.unwrap_or_default(),
            model: self.model_spec()?,
            protocol,
            keep_psi: self.output.read("psi", Entry::flag)?.unwrap_or(default.keep_psi),
            ..default
        })
    }

    fn model_spec(&self) -> Result<ModelSpec, SweepError> {
        let default = ModelSpec::default();
        let number = |key| self.model.read(key, Entry::number);
        Ok(ModelSpec {
            gamma: number("gamma")?.unwrap_or(default.gamma),
            u: number("u")?.unwrap_or(default.u),
            sigma_z: number("sigma_z")?,
            temperature: number("temperature")?.unwrap_or(default.temperature),
            time_step: number("time_step")?,
            epsilon: number("epsilon")?.unwrap_or(default.epsilon),
        })
    }

    fn protocol_spec(&self) -> Result<ProtocolSpec, SweepError> {
        let default = ProtocolSpec::default();
        let (table, material) = (&self.protocol, self.material.as_ref());
        let number = |key| table.read(key, Entry::number);
        let kinds =
            [ProtocolKind::Ramp, ProtocolKind::Direct, ProtocolKind::PinForce].map(|k| (k.as_str(), k));
        let currents = table.read("currents", |entry| axis::reals(entry, Dimension::Current, material))?;
        let thickness = table.read("thickness", |entry| entry.quantity(Dimension::Length, material))?;
        Ok(ProtocolSpec {
            kind: table.read("kind", |entry| entry.choice(&kinds))?.unwrap_or(default.kind),
            currents: currents.map(|values| values.into_iter().map(|(value, _)| value).collect()),
            anneal: number("anneal")?.unwrap_or(default.anneal),
            settle: number("settle")?,
            measure: number("measure")?,
            criterion: number("criterion")?.unwrap_or(default.criterion),
            flux_flow: number("flux_flow")?.unwrap_or(default.flux_flow),
            precision: number("precision")?.unwrap_or(default.precision),
            max_time: number("max_time")?.unwrap_or(default.max_time),
            thickness: thickness.unwrap_or(default.thickness),
            speed: number("speed")?.unwrap_or(default.speed),
        })
    }
}

fn triple<'a, T>(
    entry: Entry<'a>,
    items: Vec<Entry<'a>>,
    read: impl Fn(Entry<'a>) -> Result<T, SweepError>,
) -> Result<[T; 3], SweepError> {
    match items[..] {
        [x, y, z] => Ok([read(x)?, read(y)?, read(z)?]),
        _ => Err(entry.expected("three numbers, [x, y, z], with points for decimals")),
    }
}
