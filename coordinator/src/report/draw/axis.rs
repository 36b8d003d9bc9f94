//! Axes: their range, and round ticks on it.

#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    pub log: bool,
    /// The opposite side's label, and its units per unit of this side.
    pub second: Option<(String, f64)>,
    /// Values that a linear axis shows whatever the data.
    pub anchors: &'static [f64],
    /// Of an axis of words: those at 0, 1, 2 and so on.
    pub names: Vec<String>,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), log: false, second: None, anchors: &[], names: Vec::new() }
    }

    pub fn log(label: &str) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    pub fn showing(self, anchors: &'static [f64]) -> Self {
        Self { anchors, ..self }
    }

    pub(super) fn can_show(&self, value: f64) -> bool {
        // Beyond this, differences overflow.
        value.abs() < 1e100 && (!self.log || value > 1e-100)
    }

    pub(super) fn ticks(&self, scale: Scale) -> Vec<Tick> {
        let named = (0_u32..).zip(&self.names).map(|(place, name)| (place.into(), Some(name.clone())));
        if self.names.is_empty() { scale.ticks() } else { scale.within(named.collect()) }
    }

    /// A range that holds `values` with a little room.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        if !self.names.is_empty() {
            return Scale { low: -0.5, high: self.names.len() as f64 - 0.5, log: false };
        }
        let shown = values.chain(self.anchors.iter().copied()).filter(|&value| self.can_show(value));
        let warped = shown.map(|value| if self.log { value.log10() } else { value });
        let (low, high) = warped
            .fold(None, |range, value| {
                range.map_or(Some((value, value)), |(low, high)| Some((value.min(low), value.max(high))))
            })
            .unwrap_or((0.0, 1.0));
        let size = low.abs().max(high.abs());
        let narrowest = match self.log {
            true => 0.3,
            false if size < 1e-100 => 1.0,
            false if high - low < 1e-6 * size => size,
            false => 0.0,
        };
        let room = (0.05 * (high - low)).max((narrowest - (high - low)) / 2.0);
        Scale { low: low - room, high: high + room, log: self.log }
    }
}

/// A range; on a log axis, of the logarithm.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    pub log: bool,
}

pub(super) struct Tick {
    /// From 0 to 1 along the axis.
    pub share: f64,
    /// A minor tick has none.
    pub label: Option<String>,
}

impl Scale {
    pub fn share(&self, value: f64) -> f64 {
        let warped = if self.log { value.max(1e-300).log10() } else { value };
        ((warped - self.low) / (self.high - self.low)).clamp(-10.0, 10.0)
    }

    /// A range that holds both.
    pub fn with(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high), ..self }
    }

    /// The same range in another unit.
    pub fn times(self, factor: f64) -> Self {
        let convert = |end: f64| if self.log { end + factor.log10() } else { end * factor };
        Self { low: convert(self.low), high: convert(self.high), ..self }
    }

    pub fn ticks(&self) -> Vec<Tick> {
        if !self.log {
            return self.within(even_ticks(self.low, self.high));
        }
        // The sparsest labels that are enough to read the axis by.
        let choices: &[(&[i32], usize)] = match self.high - self.low {
            ..2.0 => &[(&[1, 2, 5], 3), (&[1, 2, 3, 4, 6, 8], 4)],
            _ => &[(&[1], 3), (&[1, 3], 1)],
        };
        let enough = choices.iter().find_map(|&(labelled, fewest)| {
            let ticks = self.within(decade_ticks(self.low, self.high, labelled));
            (ticks.iter().filter(|tick| tick.label.is_some()).count() >= fewest).then_some(ticks)
        });
        enough.unwrap_or_else(|| self.within(even_ticks(10f64.powf(self.low), 10f64.powf(self.high))))
    }

    fn within(&self, values: Vec<(f64, Option<String>)>) -> Vec<Tick> {
        let ticks = values.into_iter().map(|(value, label)| Tick { share: self.share(value), label });
        ticks.filter(|tick| (-1e-9..=1.0 + 1e-9).contains(&tick.share)).collect()
    }
}

/// Steps of 1, 2 or 5 times a power of ten, six of them or a few less.
fn even_ticks(low: f64, high: f64) -> Vec<(f64, Option<String>)> {
    let wanted = (high - low) / 6.0;
    let power = 10f64.powf(wanted.log10().floor());
    let (digit, minors) = [(1.0, 5), (2.0, 4), (5.0, 5)]
        .into_iter()
        .find(|(digit, _)| digit * power >= 0.9 * wanted)
        .unwrap_or((10.0, 5));
    let step = digit * power;
    let decimals = (-(step * 1.001).log10().floor()).max(0.0) as usize;
    let is_plain = (1e-3..1e5).contains(&low.abs().max(high.abs()));
    let minor = step / minors as f64;
    let tick = |index: i64| {
        let value = index as f64 * minor;
        let label = || match index {
            0 => "0".into(),
            _ if is_plain => format!("{value:.decimals$}").replace('-', "−"),
            _ => power_form(value, 7),
        };
        (value, (index % minors == 0).then(label))
    };
    ((low / minor).floor() as i64..=(high / minor).ceil() as i64).map(tick).collect()
}

/// `labelled` lists the leading digits that get a label.
fn decade_ticks(low: f64, high: f64, labelled: &[i32]) -> Vec<(f64, Option<String>)> {
    let span = high - low;
    let stride = (span / 7.0).ceil() as i32;
    let is_plain = low > -3.7 && high < 4.0;

    let digits = if span > 9.0 { 1..=1 } else { 1..=9 };
    let ticks = (low.floor() as i32..=high.ceil() as i32).flat_map(|power| {
        digits.clone().map(move |digit| {
            let value = f64::from(digit) * 10f64.powi(power);
            let label = || match digit {
                _ if is_plain => format!("{value:.*}", (-power).max(0) as usize),
                1 => format!("10^{{{power}}}").replace('-', "−"),
                _ => power_form(value, 1),
            };
            (value, (labelled.contains(&digit) && power % stride == 0).then(label))
        })
    });
    ticks.collect()
}

/// `2.5×10^{−4}`, with at most `digits` significant digits.
pub fn power_form(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits.saturating_sub(1));
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    let mantissa =
        if mantissa.contains('.') { mantissa.trim_end_matches('0').trim_end_matches('.') } else { mantissa };
    let factor = if mantissa == "1" { String::new() } else { format!("{mantissa}×") };
    format!("{factor}10^{{{power}}}").replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: &[f64]) -> Vec<String> {
        axis.fit(values.iter().copied()).ticks().into_iter().filter_map(|tick| tick.label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(&Axis::log(""), &[0.01, 0.3]), ["0.01", "0.02", "0.05", "0.1", "0.2"]);
        assert_eq!(labels(&Axis::log(""), &[0.002, 0.5]), ["0.003", "0.01", "0.03", "0.1", "0.3"]);
        assert_eq!(labels(&Axis::log(""), &[1e-6, 2e-4]), ["10^{−6}", "10^{−5}", "10^{−4}"]);
        assert_eq!(labels(&Axis::linear(""), &[-0.2, 0.7]), ["−0.2", "0", "0.2", "0.4", "0.6"]);
    }

    #[test]
    fn any_data_get_a_readable_axis() {
        let values = [0.0, -3.0, 1e-300, 1e-12, 0.0164, 0.016_400_1, 0.03, 0.1, 7.0, 1e9, 1e300, f64::NAN];
        for axis in [Axis::log(""), Axis::linear("")] {
            for (first, second) in values.iter().flat_map(|a| values.iter().map(move |b| (*a, *b))) {
                let mut labels = labels(&axis, &[first, second]);
                labels.dedup();
                assert!((2..=8).contains(&labels.len()), "{first} to {second}: {labels:?}");
            }
        }
    }
}
