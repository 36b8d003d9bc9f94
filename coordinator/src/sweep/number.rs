//! Numbers as people and spreadsheets write them.

/// A finite number with a decimal point or a decimal comma.
pub(super) fn parse(text: &str) -> Option<f64> {
    if text.ends_with(',') {
        return None;
    }
    let plain = || text.replace(',', ".").replace('−', "-").replace(['d', 'D'], "e").parse();
    text.parse().or_else(|_| plain()).ok().filter(|value: &f64| value.is_finite())
}

/// Whether the comma could separate thousands as well as decimals, as in 1,500.
pub(super) fn may_be_thousands(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['+', '-']).split_once(',').is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && digits(whole)
            && digits(rest)
    })
}

/// What to say when [`may_be_thousands`].
pub(super) fn ambiguity(text: &str) -> String {
    format!("{text} could be {} or {}: write the one you mean", text.replace(',', "."), text.replace(',', ""))
}

/// Drops the rounding noise of a range or a unit, so that `WHERE b = 0.3` finds the row.
pub(super) fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// For a message: with four digits, or up to six if those are all that it has, as a user's own number may.
pub(super) fn rounded(value: f64) -> String {
    let is_short = to_digits(value, 6) == to_digits(value, 10);
    to_digits(value, if is_short { 6 } else { 4 })
}

pub(super) fn to_digits(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-4..1e6).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}
