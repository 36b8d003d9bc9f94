//! The rows behind the view `axes`. A point's keys are stored as two sets, and points share the sets that they have in
//! common.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use pinscape_solver::parameters::Parameter;

use super::Result;
use super::axes::{Keys, REPEATS, Written, default_of};
use super::sql::{ROWS_AT_ONCE, Session, params};

/// With more points than this, the keys of few values join the fixed ones, which saves most of the rows.
const MANY_POINTS: usize = 10_000;

/// A key with one of its values.
struct Entry {
    name: String,
    written: Written,
    /// What a set's id is the hash of.
    spelled: String,
}

/// The keys of many points, as places among their few distinct entries.
#[derive(Default)]
pub(super) struct Points {
    entries: Vec<Entry>,
    places: HashMap<String, u32>,
    points: Vec<Vec<u32>>,
}

impl Points {
    pub(super) fn entry(&mut self, name: &str, written: Written) -> u32 {
        *self.places.entry(format!("{name}={};", written.spelled())).or_insert_with_key(|spelled| {
            self.entries.push(Entry { name: name.into(), written, spelled: spelled.clone() });
            self.entries.len() as u32 - 1
        })
    }

    pub(super) fn push(&mut self, entries: Vec<u32>) {
        self.points.push(entries);
    }

    /// Returns the point's place. One that equals the last is not added again.
    pub(super) fn add(&mut self, keys: Keys) -> usize {
        let point = Vec::from_iter(keys.into_iter().map(|(name, written)| self.entry(&name, written)));
        if self.points.last() != Some(&point) {
            self.push(point);
        }
        self.points.len() - 1
    }

    /// By name: its entries, and how many points have one of them.
    fn census(&self) -> BTreeMap<String, (Vec<u32>, usize)> {
        let mut uses = vec![0; self.entries.len()];
        self.points.iter().flatten().for_each(|&entry| uses[entry as usize] += 1);
        let mut names = BTreeMap::<_, (Vec<u32>, usize)>::new();
        for ((place, entry), count) in (0..).zip(&self.entries).zip(uses) {
            let (entries, points) = names.entry(entry.name.clone()).or_default();
            entries.push(place);
            *points += count;
        }
        names
    }

    /// A point that lacks a key of the others has its default.
    fn fill_gaps(&mut self) {
        for (name, (_, count)) in self.census() {
            let Some(usual) = default_of(&name).filter(|_| count < self.points.len()) else { continue };
            let usual = self.entry(&name, usual);
            let lacks =
                |point: &&mut Vec<u32>| point.iter().all(|&it| self.entries[it as usize].name != name);
            self.points.iter_mut().filter(lacks).for_each(|point| point.push(usual));
        }
    }
}

#[derive(Default)]
pub(super) struct Axes {
    entries: Vec<Entry>,
    /// Of each point: the sets of its varying keys and of its fixed ones.
    ids: Vec<[Arc<str>; 2]>,
    sets: HashMap<Vec<u32>, Arc<str>>,
    /// For each name, its value if it has only one.
    only_values: BTreeMap<String, Option<String>>,
}

impl Axes {
    /// `repeats` has the seed and the replica of each job.
    pub(super) fn new(mut points: Points, repeats: impl Iterator<Item = [u64; 2]> + Clone) -> Self {
        points.fill_gaps();
        let (mut axes, count) = (Self::default(), points.points.len());
        let (mut fixed, mut varying) = (Vec::new(), Vec::new());
        for (name, (entries, uses)) in points.census() {
            let is_fixed = entries.len() == 1 && uses == count;
            let only = is_fixed.then(|| points.entries[entries[0] as usize].written.spelled());
            axes.only_values.insert(name, only);
            if is_fixed { fixed.extend(entries) } else { varying.push(entries) }
        }
        for (place, name) in REPEATS.into_iter().enumerate() {
            let mut values = repeats.clone().map(|both| both[place]);
            let only = values.next().filter(|&first| values.all(|value| value == first));
            axes.only_values.insert(name.into(), only.map(|only| only.to_string()));
        }
        // A later submission may make an axis of a key that this one leaves at its default.
        for name in
            Parameter::ALL.iter().map(|it| it.name).filter(|name| !axes.only_values.contains_key(*name))
        {
            fixed.extend(default_of(name).map(|usual| points.entry(name, usual)));
        }

        let mut set_of_entry = vec![None; points.entries.len()];
        varying.sort_by_key(Vec::len);
        let (mut combinations, keys) = (1_usize, varying.len());
        for entries in varying {
            combinations = combinations.saturating_mul(entries.len());
            let is_slow = count > MANY_POINTS
                && combinations.saturating_mul(fixed.len()) <= count / combinations * keys * 4;
            entries.into_iter().for_each(|entry| set_of_entry[entry as usize] = Some(usize::from(is_slow)));
        }
        axes.entries = points.entries;
        let mut known = [(); 2].map(|()| HashMap::new());
        for point in points.points {
            let ids = [0, 1].map(|set| {
                let own = point.iter().copied().filter(|&entry| set_of_entry[entry as usize] == Some(set));
                let add =
                    |own: &Vec<u32>| axes.add([&own[..], if set == 1 { &fixed[..] } else { &[] }].concat());
                known[set].entry(Vec::from_iter(own)).or_insert_with_key(add).clone()
            });
            axes.ids.push(ids);
        }
        axes
    }

    fn add(&mut self, mut set: Vec<u32>) -> Arc<str> {
        set.sort_by_key(|&entry| &self.entries[entry as usize].name);
        let id = |set: &Vec<u32>| {
            let spelled =
                String::from_iter(set.iter().map(|&entry| self.entries[entry as usize].spelled.as_str()));
            blake3::hash(spelled.as_bytes()).to_hex()[..16].into()
        };
        self.sets.entry(set).or_insert_with_key(id).clone()
    }

    /// `_member.axes` and `_member.fixed`.
    pub(super) fn ids(&self, point: usize) -> [&str; 2] {
        self.ids[point].each_ref().map(|id| &**id)
    }

    /// A key also becomes an axis if it differs from that of the sweep's earlier points.
    pub(super) async fn save(&self, transaction: &mut Session, sweep_id: i64) -> Result<()> {
        let mut sets = Vec::from_iter(self.sets.iter().map(|(set, id)| (&**id, set)));
        sets.sort_unstable();
        for sets in sets.chunks(ROWS_AT_ONCE) {
            let mut rows = Vec::new();
            for &(id, set) in sets {
                for Entry { name, written, .. } in set.iter().map(|&entry| &self.entries[entry as usize]) {
                    let unit = Some(written.unit.as_str()).filter(|unit| !unit.is_empty());
                    rows.push(params![id, name.as_str(), written.value, written.text.as_deref(), unit]);
                }
            }
            transaction.with_rows("INSERT INTO _axis {rows} ON CONFLICT DO NOTHING", &[], &rows).await?;
        }

        let mut earlier = BTreeMap::<String, Option<String>>::new();
        for row in transaction
            .rows("SELECT name, only_value FROM _sweep_key WHERE sweep_id = $1", &params![sweep_id])
            .await?
        {
            earlier.insert(row.get(0)?, row.get(1)?);
        }
        let only = |known: &BTreeMap<String, Option<String>>, name: &str| {
            known.get(name).cloned().unwrap_or_else(|| default_of(name).as_ref().map(Written::spelled))
        };
        let names = BTreeSet::from_iter(self.only_values.keys().chain(earlier.keys()));
        let merged = Vec::from_iter(names.into_iter().map(|name| {
            let now = only(&self.only_values, name);
            (name, now.clone().filter(|_| earlier.is_empty() || now == only(&earlier, name)))
        }));
        let rows = Vec::from_iter(
            merged.iter().map(|(name, only)| params![sweep_id, name.as_str(), only.as_deref()]),
        );
        let upsert = "INSERT INTO _sweep_key {rows} ON CONFLICT (sweep_id, name) DO UPDATE SET only_value = excluded.only_value";
        transaction.with_rows(upsert, &[], &rows).await.map(drop)
    }
}
