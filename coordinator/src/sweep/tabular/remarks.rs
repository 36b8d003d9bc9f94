//! The unit of length that a title or a comment names.

use super::heading::is_pixel;
use crate::sweep::units;

/// What a line says of the table's lengths.
#[derive(Clone, PartialEq)]
pub enum Said {
    /// "lengths in nm", "units: ξ", "in pixels".
    Unit(String),
    /// "0.5 nm per pixel": the lengths may or may not be scaled by it already.
    Scale,
    /// "a film of 200 nm".
    Mention,
}

pub fn said(text: &str) -> Vec<Said> {
    let is_letter = |c: char| c.is_alphabetic();
    let mut words = Vec::new();
    let mut rest = text;
    while let Some(start) = rest.find(is_letter) {
        let end = rest[start..].find(|c| !is_letter(c)).map_or(rest.len(), |length| start + length);
        words.push((&rest[..start], &rest[start..end], &rest[end..]));
        rest = &rest[end..];
    }
    let lower = Vec::from_iter(words.iter().map(|(_, word, _)| word.to_lowercase()));
    let is_unit_word = |word: &str| ["unit", "units"].contains(&word);
    let has_scale = lower
        .iter()
        .any(|it| is_pixel(it) || is_unit_word(it) || ["scale", "calibration"].contains(&it.as_str()));
    let mut all = Vec::new();
    for (index, &(gap, written, after)) in words.iter().enumerate() {
        let earlier = |steps: usize| index.checked_sub(steps).map_or("", |at| lower[at].as_str());
        let word = match lower[index].as_str() {
            "ξ" | "coherence" | "reduced" | "dimensionless" => "xi",
            word => word,
        };
        let follows_number = gap
            .trim_end_matches(|c: char| c.is_whitespace() || c == '-')
            .ends_with(|c: char| c.is_ascii_digit());
        let is_announced = !gap.contains(|c: char| c.is_ascii_digit())
            && (["in", "to"].contains(&earlier(1))
                || is_unit_word(earlier(1))
                || earlier(1) == "of" && is_unit_word(earlier(2)));
        let is_stressed = is_announced || gap.ends_with(['(', '[']) && after.starts_with([')', ']']);
        let next = after.trim_start_matches([')', ']', ' ']);
        let has_value = next
            .strip_prefix([':', '='])
            .is_some_and(|it| it.trim_start().starts_with(|c: char| c.is_ascii_digit()));
        let is_ratio = next.starts_with("per ")
            || next.starts_with('/') && lower.get(index + 1).is_some_and(|it| is_pixel(it));
        let is_power = after.starts_with(|c: char| "^⁻²³".contains(c) || c.is_ascii_digit());
        // Initials, "3 pm" and "dd/mm/yyyy" are not lengths.
        let is_plain =
            !["m", "mm", "cm", "pm", "um"].contains(&word) && (word.len() > 2 || !written.ends_with('M'));
        all.extend(match units::nanometres(word) {
            _ if is_power => None,
            Some(_) if !is_plain && !is_stressed && word != "um" => None,
            Some(_) if follows_number || has_value || is_ratio => {
                Some(if has_scale { Said::Scale } else { Said::Mention })
            }
            Some(_) if is_plain || is_stressed => Some(Said::Unit(word.into())),
            Some(_) => Some(Said::Mention),
            None if word == "xi" && is_stressed || is_pixel(word) && is_stressed && !has_value => {
                Some(Said::Unit(word.into()))
            }
            None if is_unit_word(earlier(1)) && gap.contains([':', '=']) => Some(Said::Mention),
            None => None,
        });
    }
    all
}
