//! Rows as CSV gives them, compared with those of the release.

/// Sums, whose last digits follow the order in which the database meets the rows.
const SUMMING_VIEWS: [&str; 6] =
    ["summary", "exponents", "force_fits", "checks", "sweeps", "observable_means"];
const SUM_TOLERANCE: f64 = 1e-9;
const CLOCK_COLUMN: &str = "seconds_since_seen";

#[derive(Debug, PartialEq)]
pub struct Rows {
    pub columns: Vec<String>,
    /// Sorted, since a view has no order.
    pub cells: Vec<Vec<String>>,
}

impl Rows {
    pub fn parse(csv: &str) -> Self {
        let mut reader = csv::Reader::from_reader(csv.as_bytes());
        let columns = reader.headers().unwrap().iter().map(String::from).collect();
        let mut cells: Vec<Vec<_>> =
            reader.records().map(|row| row.unwrap().iter().map(String::from).collect()).collect();
        cells.sort();
        Self { columns, cells }
    }

    /// A line a row, with spaces between the values.
    pub fn lines(&self) -> Vec<String> {
        self.cells.iter().map(|row| row.join(" ")).collect()
    }

    /// Every released row is here, under the released columns in their order. Further ones may follow both.
    #[track_caller]
    pub fn assert_contain(&self, released: &Self, view: &str) {
        assert!(self.columns.starts_with(&released.columns), "{view} has the columns {:?}", self.columns);
        assert!(!released.cells.is_empty(), "the fixture has no row of {view}");
        let is_near = |then: &str, now: &str| match (then.parse::<f64>(), now.parse::<f64>()) {
            (Ok(then), Ok(now)) => (now - then).abs() <= SUM_TOLERANCE * then.abs(),
            _ => false,
        };
        let agree = |(column, (then, now)): (&String, (&String, &String))| {
            // A result may gain caveats.
            let keeps_its_words =
                || then.split_terminator(',').all(|word| now.split(',').any(|it| it == word));
            then == now
                || column == "caveats" && keeps_its_words()
                || column == CLOCK_COLUMN
                || SUMMING_VIEWS.contains(&view.trim_start_matches("latest_")) && is_near(then, now)
        };
        let mut unmatched: Vec<_> = self.cells.iter().collect();
        for then in &released.cells {
            let agreements = |now: &[String]| {
                released.columns.iter().zip(then.iter().zip(now)).filter(|&it| agree(it)).count()
            };
            let Some(place) = unmatched.iter().position(|now| agreements(now) == then.len()) else {
                let nearest = unmatched.iter().max_by_key(|now| agreements(now));
                panic!(
                    "{view} has lost a row\ncolumns: {:?}\nreleased: {then:?}\nnearest: {nearest:?}",
                    self.columns
                );
            };
            unmatched.remove(place);
        }
    }

    /// The same, and there is no further row.
    #[track_caller]
    pub fn assert_match(&self, released: &Self, view: &str) {
        self.assert_contain(released, view);
        assert_eq!(self.cells.len(), released.cells.len(), "the number of rows in {view}");
    }
}
