//! The rows in which a spreadsheet, ImageJ or pandas sums up the others.

use super::{Line, Table};
use crate::sweep::number;
use crate::sweep::source::Source;

const NAMES: &str = "mean average avg ave median mode sum total subtotal count n min minimum max maximum range sd std stdev \
    stddev standard deviation dev var variance sem se stderr rms cv quartile percentile ø mittelwert durchschnitt summe \
    anzahl stabw standardabweichung moyenne somme écart promedio media suma 平均 平均値 平均值 合計 总和 среднее";
/// These go with a name, as in "Grand total".
const FILLERS: &str = "value values grand error err of the all type s p";
const MAX_CITED: usize = 6;

fn is_label(cell: &str) -> bool {
    let is_among = |list: &str, word: &str| list.split_whitespace().any(|it| it == word);
    if !cell.contains(char::is_alphabetic) || number::parse(cell).is_some() {
        return ["25%", "50%", "75%"].contains(&cell);
    }
    let lower = cell.to_lowercase();
    let words =
        lower.split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty() && !is_among(FILLERS, it));
    words.map(|word| is_among(NAMES, word)).reduce(|all, this| all && this) == Some(true)
}

/// Returns a note that names them.
pub(super) fn leave_out(source: &Source, table: &mut Table<'_>) -> Option<String> {
    let Table { rows, separator, .. } = table;
    let labels =
        Vec::from_iter(rows.iter().map(|row| row.cells(*separator).into_iter().take(2).position(is_label)));
    let last_plain =
        labels.iter().rposition(Option::is_none).filter(|_| labels.iter().any(Option::is_some))?;
    // Among other words, such as "small" and "large", "average" is a class, and N an element.
    let has_words = [0, 1].map(|cell| {
        let mut others = rows.iter().zip(&labels).filter(|(_, label)| label.is_none());
        others.any(|(row, _)| {
            Some(row.cell(*separator, cell)).is_some_and(|it| !it.is_empty() && number::parse(it).is_none())
        })
    });
    let is_summary = |place: usize, row: &Line<'_>| {
        labels[place].is_some_and(|cell| {
            let is_symbol = ["N", "Se"].contains(&row.cell(*separator, cell));
            !has_words[cell] || place > last_plain && !is_symbol
        })
    };
    let (summaries, others): (Vec<_>, Vec<_>) =
        rows.iter().copied().enumerate().partition(|(place, row)| is_summary(*place, row));
    let cite = |&(place, row): &(usize, Line<'_>)| {
        format!(
            "line {} ({})",
            source.line_number(row.offset),
            row.cell(*separator, labels[place].unwrap_or(0))
        )
    };
    let cited = Vec::from_iter(summaries.iter().take(MAX_CITED).map(cite)).join(", ");
    let rest = if summaries.len() > MAX_CITED { ", and more" } else { "" };
    *rows = others.into_iter().map(|(_, row)| row).collect();
    (!summaries.is_empty()).then(|| format!("rows of statistics were left out: {cited}{rest}."))
}
