//! The key that a wrong word stands for. Where none is close, there is no hint.

use pinscape_solver::parameters::Parameter;

use super::list;

pub(super) fn meant(written: &str, known: &[&'static str]) -> Option<&'static str> {
    let lower: String = written.to_lowercase().replace('-', "_").chars().take(40).collect();
    let all = Parameter::ALL.iter().map(|it| (it.name, it.synonyms)).chain(list::KEYS);
    let synonym = all
        .filter(|(key, words)| words.contains(&lower.as_str()) && known.contains(key))
        .map(|(key, _)| key)
        .next();
    // In a family, the words of `[sweep]` for the same things.
    let spelled_out = || Parameter::named(&lower)?.synonyms.iter().copied().find(|word| known.contains(word));
    synonym.or_else(spelled_out).or_else(|| misspelled(&lower, known))
}

/// The key from which `written` differs by a slip of the hand, or of which it is the beginning.
pub(super) fn misspelled(written: &str, known: &[&'static str]) -> Option<&'static str> {
    let plain = |word: &str| word.to_lowercase().replace(['_', '-'], "").chars().take(40).collect::<String>();
    let word = plain(written);
    let slips = |key: &str| {
        let key = plain(key);
        // Short words are all alike, and few slips change the first letter.
        let allowed = match key.len().max(word.len()) {
            ..4 => 0,
            7.. if key.chars().next() == word.chars().next() => 2,
            _ => 1,
        };
        Some(strsim::damerau_levenshtein(&word, &key)).filter(|&slips| slips <= allowed)
    };
    let nearest = known.iter().filter_map(|&key| Some((slips(key)?, key))).min().map(|(_, key)| key);
    let is_shortened = |key: &&'static str| word.len() >= 4 && !key.contains('_') && key.starts_with(&word);
    nearest.or_else(|| known.iter().copied().find(is_shortened))
}

/// For a misplaced or unknown key that may mean the temperature in kelvin.
pub(super) fn about_temperature(written: &str) -> Option<&'static str> {
    let lower = written.to_lowercase();
    let mut words = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let name = words.next()?;
    let is_named = ["t", "tk", "k", "temp", "temps"].contains(&name)
        || misspelled(name, &["temperature", "kelvin"]).is_some();
    (is_named && words.all(|unit| ["k", "in", "kelvin"].contains(&unit))).then_some(
        "for a temperature in K, give kelvin under [sweep], and a [material] table. The key temperature, under \
         [model], is the strength of the noise",
    )
}
