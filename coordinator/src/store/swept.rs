//! What a sweep's file gave, as written: the views `axes` and `fixed_keys`, matched to the rows of other views.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use pinscape_solver::parameters::Parameter;

use super::curve_columns;
use crate::rounding::short;
use crate::sweep::is_reduced;
use crate::table::{Table, Value};

pub(crate) const KELVIN: &str = "kelvin";
/// Words that name a whole sample.
pub(crate) const SAMPLE_NAMES: [&str; 3] = ["defects", "inclusions", "epsilon_map"];
/// Either gives the field.
pub(crate) const FIELDS: [&str; 2] = ["B", "filling"];
const NO_REPEATS: &str = "name NOT IN ('seed', 'replica')";

/// One value for each key that varies.
pub(crate) type Choice = Arc<[Value]>;

/// A key of a sweep file, other than the seed and the replica.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Key {
    pub name: String,
    /// As written; empty for a pure number, and for text that carries its own.
    pub unit: String,
    /// Whether it tells points apart. One that is fixed does not, nor one that only follows slower keys.
    pub is_axis: bool,
    source: Source,
}

#[derive(Clone, Debug, PartialEq)]
enum Source {
    Fixed(Value),
    /// Its place in a [`Choice`].
    Varying(usize),
}

impl Key {
    pub fn fixed(name: &str, value: Value, unit: &str) -> Self {
        Self { name: name.into(), unit: unit.into(), is_axis: false, source: Source::Fixed(value) }
    }

    /// NULL at a point that lacks the key.
    pub fn value<'a>(&'a self, choice: &'a [Value]) -> &'a Value {
        match &self.source {
            Source::Fixed(value) => value,
            Source::Varying(place) => choice.get(*place).unwrap_or(&Value::Null),
        }
    }

    pub fn is_field(&self) -> bool {
        FIELDS.contains(&self.name.as_str())
    }

    /// For a terminal: "B (T)".
    pub fn heading(&self) -> String {
        if is_reduced(&self.unit) { self.name.clone() } else { format!("{} ({})", self.name, self.unit) }
    }
}

pub(crate) struct Keys {
    /// From the slowest to the fastest.
    pub all: Vec<Key>,
    /// The columns that name a point, and each point's choice in the same order.
    points: Table,
    choices: Vec<Vec<Value>>,
}

/// The columns that tell the rows of `summary` apart, for SQL.
pub(crate) fn point_columns() -> String {
    format!("{}, xi_nm, lambda_nm, b, b_effective", curve_columns().join(", "))
}

/// Words first, as they name whole samples, and the field last.
fn rank(name: &str) -> (bool, usize) {
    let early = SAMPLE_NAMES.iter().chain([&KELVIN]).position(|&first| first == name);
    let declared = Parameter::ALL.iter().position(|parameter| parameter.name == name);
    (FIELDS.contains(&name), early.unwrap_or(SAMPLE_NAMES.len() + 1 + declared.map_or(0, |place| place + 1)))
}

/// Stands for some values in a map.
pub(crate) fn fingerprint<'a>(values: impl IntoIterator<Item = &'a Value>) -> u64 {
    let mut hasher = DefaultHasher::new();
    for value in values {
        (value.as_f64().map(|number| (number + 0.0).to_bits()), value.as_str()).hash(&mut hasher);
    }
    hasher.finish()
}

/// The number or the text of a row that begins with `name, value, text, unit`, and its unit.
fn written(row: &[Value]) -> (&Value, &str) {
    (if row[1] == Value::Null { &row[2] } else { &row[1] }, row[3].as_str().unwrap_or(""))
}

fn spelled((value, unit): (&Value, &str)) -> String {
    format!("{} {unit}", value.shown(6)).trim_end().into()
}

impl Keys {
    /// The keys of the sweep `$1` that have one value.
    pub const SELECT_FIXED: &str = "SELECT name, value, text, unit FROM fixed_keys WHERE sweep = $1";

    /// The points that meet `condition`, and their axes.
    pub fn selects(condition: &str) -> [String; 2] {
        let point = point_columns();
        [
            format!("SELECT DISTINCT {point} FROM job_status WHERE {condition}"),
            format!(
                "SELECT DISTINCT name, value, text, unit, {point} FROM axes WHERE {condition} AND {NO_REPEATS}"
            ),
        ]
    }

    /// From the answers to [`selects`](Self::selects) and to [`SELECT_FIXED`](Self::SELECT_FIXED).
    pub fn new(points: Table, axes: &Table, fixed: &Table) -> Self {
        let places = HashMap::<_, _>::from_iter(points.rows.iter().map(fingerprint).zip(0..));
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for row in &axes.rows {
            if let Some((name, &place)) = row[0].as_str().zip(places.get(&fingerprint(&row[4..]))) {
                by_name.entry((rank(name), name)).or_default().push((place, written(row)));
            }
        }
        let mut columns = Vec::from_iter(by_name.into_iter().map(|((_, name), own)| {
            let units = BTreeSet::from_iter(own.iter().map(|(_, (_, unit))| *unit));
            let mut values = vec![Value::Null; points.rows.len()];
            for (place, (value, unit)) in own {
                values[place] =
                    if units.len() > 1 { Value::Text(spelled((value, unit))) } else { value.clone() };
            }
            (name, units.first().filter(|_| units.len() == 1).copied().unwrap_or(""), values)
        }));
        // Points can also differ in what no key says. The hash comes last, as it means nothing to a reader.
        let [material, numerics, setup] = unwritten(&points);
        let fields = columns.partition_point(|(name, ..)| !FIELDS.contains(name));
        columns.splice(fields..fields, [("material", "", material), ("numerics", "", numerics)]);
        columns.push(("setup", "", setup));

        let mut keys = Self { all: Vec::new(), choices: vec![Vec::new(); points.rows.len()], points };
        let mut kinds = 1;
        for (name, unit, values) in columns {
            kinds = keys.add(name, unit, values, kinds);
        }
        for row in &fixed.rows {
            let name = row[0].as_str().filter(|name| !["seed", "replica"].contains(name));
            if let Some(name) = name.filter(|name| keys.all.iter().all(|key| key.name != *name)) {
                let (value, unit) = written(row);
                keys.all.push(Key::fixed(name, value.clone(), unit));
            }
        }
        keys.all.sort_by_key(|key| rank(&key.name));
        keys
    }

    /// `kinds` counts the points that the keys so far tell apart. Returns the new count.
    fn add(&mut self, name: &str, unit: &str, values: Vec<Value>, kinds: usize) -> usize {
        let is_written = !["material", "numerics", "setup"].contains(&name);
        let Some(first) = values.first() else { return kinds };
        if values.iter().all(|value| value == first) {
            self.all.extend(is_written.then(|| Key::fixed(name, first.clone(), unit)));
            return kinds;
        }
        let with_it =
            self.choices.iter().zip(&values).map(|(choice, value)| fingerprint(choice.iter().chain([value])));
        let now = HashSet::<u64>::from_iter(with_it).len();
        // What has a column in the views is worth naming even if it follows another key.
        let has_column = Parameter::named(name).is_some_and(|parameter| parameter.column.is_some());
        let is_axis = now > kinds || has_column || name == KELVIN || FIELDS.contains(&name);
        if is_axis || is_written {
            let source = Source::Varying(self.choices[0].len());
            self.all.push(Key { name: name.into(), unit: unit.into(), is_axis, source });
            self.choices.iter_mut().zip(values).for_each(|(choice, value)| choice.push(value));
        }
        now
    }

    /// The choice of each row of another view. A row that stands for several points has NULL where they differ.
    pub fn of_rows(&self, table: &Table) -> Vec<Choice> {
        let position = |column: &String| table.columns.iter().position(|other| other == column);
        let shared =
            self.points.columns.iter().enumerate().filter_map(|(own, it)| Some([own, position(it)?]));
        let shared = Vec::from_iter(shared);
        let point = |row: &[Value], side: usize| fingerprint(shared.iter().map(|at| &row[at[side]]));
        let mut known = HashMap::<u64, Vec<Value>>::new();
        for (row, choice) in self.points.rows.iter().zip(&self.choices) {
            let common = known.entry(point(row, 0)).or_insert_with(|| choice.clone());
            common
                .iter_mut()
                .zip(choice)
                .filter(|(one, other)| one != other)
                .for_each(|(one, _)| *one = Value::Null);
        }
        let known =
            HashMap::<_, Choice>::from_iter(known.into_iter().map(|(point, choice)| (point, choice.into())));
        table.rows.iter().map(|row| known.get(&point(row, 1)).cloned().unwrap_or_default()).collect()
    }

    /// The distinct values of a key, in order.
    pub fn values<'a>(&'a self, key: &'a Key) -> Vec<&'a Value> {
        let mut values = Vec::from_iter(self.choices.iter().map(|choice| key.value(choice)));
        values.retain(|value| **value != Value::Null);
        values.sort_by(|one, other| Value::compare_all([*one], [*other]));
        values.dedup();
        values
    }

    /// Appends a column for each key that is `wanted`, under its [heading](Key::heading).
    pub fn append(&self, table: &mut Table, wanted: impl Fn(&Key) -> bool) {
        let (choices, wanted) =
            (self.of_rows(table), Vec::from_iter(self.all.iter().filter(|key| wanted(key))));
        table.columns.extend(wanted.iter().map(|key| key.heading()));
        for (row, choice) in table.rows.iter_mut().zip(choices) {
            row.extend(wanted.iter().map(|key| key.value(&choice).clone()));
        }
    }
}

/// Of each point: its material, whether `--refresh` has replaced its result, and its setup.
fn unwritten(points: &Table) -> [Vec<Value>; 3] {
    let material = |(xi, lambda): (&Value, &Value)| match xi.as_f64().zip(lambda.as_f64()) {
        Some((xi, lambda)) => Value::Text(format!("ξ {} nm, λ {} nm", short(xi), short(lambda))),
        None => Value::Null,
    };
    let setups = || points.column("setup").map(|setup| setup.as_str().unwrap_or(""));
    [
        points.column("xi_nm").zip(points.column("lambda_nm")).map(material).collect(),
        setups().map(|setup| if setup.ends_with("-older") { "older" } else { "current" }.into()).collect(),
        setups().map(|setup| Value::Text(format!("{setup:.6}"))).collect(),
    ]
}

/// For [`name_points`]: the axes of a table's jobs, which may be of several sweeps.
pub(crate) fn select_axes_of(jobs: &Table) -> String {
    let ids: String = jobs.column("job_id").map(|id| format!(", {id}")).collect();
    format!(
        "SELECT DISTINCT name, value, text, unit, sweep, job_id, b FROM axes WHERE job_id IN (0{ids}) AND {NO_REPEATS}"
    )
}

/// Appends `point`, such as "kelvin = 20 K, B = 4 T". Without a column `sweep`, the jobs are those of `sweep`.
pub(crate) fn name_points(jobs: &mut Table, axes: &Table, sweep: &str) {
    let mut rows = Vec::from_iter(&axes.rows);
    rows.sort_by_key(|row| row[0].as_str().map(|name| (rank(name), name)));
    let mut names = HashMap::<u64, Vec<String>>::new();
    for row in rows {
        names.entry(fingerprint(&row[4..])).or_default().push(format!(
            "{} = {}",
            row[0],
            spelled(written(row))
        ));
    }
    let sweep = Value::from(sweep);
    let sweeps = jobs.column("sweep").chain(std::iter::repeat(&sweep));
    let points = jobs.column("job_id").zip(jobs.column("b")).zip(sweeps).map(|((job, b), sweep)| {
        names.get(&fingerprint([sweep, job, b])).map_or(Value::Null, |parts| Value::Text(parts.join(", ")))
    });
    let points = Vec::from_iter(points);
    jobs.columns.push("point".into());
    jobs.rows.iter_mut().zip(points).for_each(|(row, point)| row.push(point));
}
