//! Each reader's clean file, saved again in seeded mixtures of the ways in which people save theirs.

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::material_tables;
use crate::saved::{encodings, load, load_with};

const ROUNDS: u64 = 300;

/// Its name, its spellings of a unit with their sizes, and its values.
type Column = (&'static str, &'static [(&'static str, f64)], [f64; 3]);

const LENGTHS: &[(&str, f64)] = &[("nm", 1.0), ("A", 0.1), ("Å", 0.1), ("um", 1e3), ("m", 1e9)];

fn pick<T: Copy>(draws: &mut StdRng, choices: &[T]) -> T {
    *choices.choose(draws).unwrap()
}

fn variant(clean: &[Column], draws: &mut StdRng) -> Vec<u8> {
    let separator = pick(draws, &[",", ", ", ";", "\t", " ", "    "]);
    let has_commas = !separator.contains(',') && draws.random_bool(0.3);
    let (has_unit_row, is_scientific) = (draws.random_bool(0.2), draws.random_bool(0.2));
    let mut columns = Vec::from_iter(clean.iter().map(|&(name, units, values)| {
        let (unit, size) = pick(draws, units);
        let name = if draws.random_bool(0.3) { name.to_uppercase() } else { name.into() };
        let heading = match pick(draws, &[" ({})", "({})", " [{}]"]) {
            _ if has_unit_row => vec![name, unit.into()],
            pattern => vec![name + &pattern.replace("{}", unit)],
        };
        let number = |value: f64| {
            let text = format!("{:.6e}", value / size);
            let text = if is_scientific { text } else { text.parse::<f64>().unwrap().to_string() };
            if has_commas { text.replace('.', ",") } else { text }
        };
        [heading, values.map(number).into()].concat()
    }));
    if draws.random_bool(0.4) {
        columns.push(
            ["run", "-", "7", "9", "8"]
                .into_iter()
                .filter(|&it| has_unit_row || it != "-")
                .map(String::from)
                .collect(),
        );
    }
    columns.shuffle(draws);
    let quote = pick(draws, &["", "", "\""]);
    let row = |row: usize| {
        Vec::from_iter(columns.iter().map(|it| format!("{quote}{}{quote}", it[row]))).join(separator)
    };
    let mut lines = Vec::from_iter((0..columns[0].len()).map(row));
    if draws.random_bool(0.3) {
        lines[..=usize::from(has_unit_row)].iter_mut().for_each(|line| line.insert_str(0, "# "));
    }
    if draws.random_bool(0.3) {
        lines.insert(draws.random_range(0..lines.len()), pick(draws, &["", "  ", "-----"]).into());
    }
    if draws.random_bool(0.2) {
        lines.push(format!("{}{separator}1{separator}2", pick(draws, &["Average", "StDev", "Total:"])));
    }
    let title = pick(draws, &["", "", "Tape 4\n", "# Größe, as measured\n", "# Results (3 rows):\n\n"]);
    let saved = encodings(&format!("{title}{}\n", lines.join("\n")));
    saved.choose(draws).unwrap().clone()
}

/// A variant is read as the clean file is. Only 1,500 may be refused, as either of two numbers.
fn assert_variants(sweep: &str, clean: &[Column]) {
    let rows = (0..3).map(|row| Vec::from_iter(clean.iter().map(|it| it.2[row].to_string())).join(","));
    let header = Vec::from_iter(clean.iter().map(|it| format!("{} ({})", it.0, it.1[0].0))).join(",");
    let expected = load_with(sweep, format!("{header}\n{}", Vec::from_iter(rows).join("\n"))).unwrap().jobs;
    for seed in 0..ROUNDS {
        let bytes = variant(clean, &mut StdRng::seed_from_u64(seed));
        let text = String::from_utf8_lossy(&bytes).replace('\0', "");
        match load_with(sweep, &bytes) {
            Ok(read) => assert!(read.jobs == expected, "seed {seed} is misread:\n{text}"),
            Err(refusal) => {
                assert!(refusal.contains("write the one you mean"), "seed {seed}: {refusal}\n{text}")
            }
        }
    }
}

#[test]
fn variants_of_a_list_give_the_same_inclusions() {
    let sweep = "[material]\nxi = 2\nlambda = 150\n[sweep]\nB = 0.2\n[sample]\nsize = [20, 20, 10]\ninclusions = \"pins.csv\"";
    let clean = [
        ("x", LENGTHS, [2.5, 16.0, 30.25]),
        ("y", LENGTHS, [12.0, 5.5, 1.0]),
        ("z", LENGTHS, [6.0, 8.75, 19.0]),
        ("radius", LENGTHS, [2.0, 3.0, 1.5]),
    ];
    assert_variants(sweep, &clean);
}

#[test]
fn variants_of_a_material_give_the_same_lengths() {
    let clean: [Column; 3] = [
        ("T", &[("K", 1.0), ("mK", 1e-3)], [4.2, 40.0, 77.5]),
        ("xi", LENGTHS, [1.5, 1.75, 2.8]),
        ("lambda", LENGTHS, [140.0, 155.5, 260.0]),
    ];
    assert_variants(material_tables::SWEEP, &clean);
}

#[test]
fn variants_of_a_sweep_file_give_the_same_jobs() {
    let clean = "[material]\npreset = \"YBCO\"\n[sweep]\nkelvin = 20.5\nB = [\"4 T\", \"6.5 T\"]\na = \"7 nm\"\n\
                 volume_fraction = 0.04\n[sample]\nsize = [\"80 nm\", \"80 nm\", \"20 nm\"]\n";
    let changes = [
        ("20.5", "20,5"),
        ("0.04", "0,04"),
        ("6.5 T", "65 kOe"),
        ("4 T", "4000mT"),
        ("7 nm", "70 Å"),
        ("\"YBCO\"", "“ybco”"),
        ("kelvin", "Kelvin"),
        ("[sweep]", "\n[Sweep]  # Größe"),
        (" = ", "\u{a0}=\t"),
        ("[material]", "My second try\n[material]"),
    ];
    let expected = load(clean).unwrap().jobs;
    for seed in 0..ROUNDS / 3 {
        let mut draws = StdRng::seed_from_u64(seed);
        let chosen = Vec::from_iter(changes.iter().filter(|_| draws.random_bool(0.4)));
        let text = chosen.iter().fold(clean.to_owned(), |text, (usual, other)| text.replace(usual, other));
        match load(encodings(&text).choose(&mut draws).unwrap()) {
            Ok(read) => assert!(read.jobs == expected, "seed {seed} is misread:\n{text}"),
            // Beside a decimal point, it could be a list without its brackets.
            Err(refusal) => assert!(refusal.contains("[20, 5]"), "seed {seed}: {refusal}\n{text}"),
        }
    }
}
