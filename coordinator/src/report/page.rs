//! The HTML that the report and the live page share. `maud` escapes everything that is spliced in.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use pinscape_solver::VERSION;

use super::Report;
use super::data::{MAX_FAILURES, Points};
use super::figures::Figure;
use super::parameter::number;
use super::row::{Row, rows};
use super::statement::statement;
use super::tables;
use crate::rounding;
use crate::table::{Table, Value};

/// A whole page, which reloads itself after `refresh_seconds`.
pub(crate) fn document(title: &str, refresh_seconds: Option<u32>, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                @if let Some(seconds) = refresh_seconds { meta http-equiv="refresh" content=(seconds); }
                link rel="icon" href="data:,";
                title { (title) " · Pinscape" }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body { (body) footer { "Pinscape " (VERSION) } }
        }
    }
}

pub(super) fn report(report: &Report, progress: &Table) -> Markup {
    let results = report
        .results(&|figure| html! { code { (figure) ".svg" } }, html! { code { "coordinator report --all" } });
    document(&report.data.name, None, html! { (heading(progress)) (results) })
}

/// For a sweep's row of `sweeps`.
pub(crate) fn heading(progress: &Table) -> Markup {
    html! { @for row in rows(progress) { h1 { (row.text("sweep")) } p { (progress_bar(row)) " " (standing(row)) } } }
}

impl Report {
    /// Each figure's name and SVG.
    pub(crate) fn into_figures(self) -> impl Iterator<Item = (String, String)> {
        self.gallery.figures.into_iter().map(|figure| (figure.name, figure.svg))
    }

    /// `file` says where a figure of this name can be had by itself, and `with_all` where all points are shown.
    pub(crate) fn results(&self, file: &dyn Fn(&str) -> Markup, with_all: Markup) -> Markup {
        let (data, figures) = (&self.data, &self.gallery.figures);
        html! {
            @if data.earlier_jobs > 0 {
                p.quiet {
                    "The latest submission no longer has " (data.earlier_jobs) " of the sweep's points. "
                    @if data.points == Points::All { "They are included here." } @else { "They are left out here; see " (with_all) "." }
                }
            }
            (statement(data))
            @if !data.failures.rows.is_empty() {
                h2 { "Failures" }
                (failures(rows(&data.failures), false))
                @if data.failures.rows.len() == MAX_FAILURES { p.quiet { "The view job_status has them all." } }
            }
            h2 { "Figures" }
            @if figures.is_empty() { p.quiet { "There are no results to draw yet." } }
            div.figures {
                @for Figure { name, title, caption, svg, is_wide, .. } in figures.iter().filter(|it| it.values.is_empty()) {
                    figure.wide[*is_wide] id=(name) { (PreEscaped(svg)) figcaption { b { (title) "." } " " (scripted(caption)) " " (file(name)) } }
                }
            }
            @for omission in &self.gallery.omissions { p.quiet { (omission) } }
            (tables::all(data))
            @if figures.iter().any(|figure| !figure.values.is_empty()) {
                h2 { "Single values" }
                p.quiet { "Each was measured at one point, and so has no curve. That point's caveats hold for it too." }
                table {
                    @for Figure { title, values, .. } in figures {
                        @for value in values { tr { td.text { (scripted(title.split(" against ").next().unwrap_or(title))) } td.prose { (rich(value)) } } }
                    }
                }
            }
        }
    }
}

/// For a row of `sweeps`.
pub(crate) fn progress_bar(row: Row<'_>) -> Markup {
    // Rounding down keeps 100% for the end.
    let percent = (100.0 * row.number("progress").unwrap_or(0.0)).floor();
    html! { progress.troubled[row.count("failed") + row.count("cancelled") > 0] max="100" value=(percent) {} " " (percent) "%" }
}

fn standing(row: Row<'_>) -> Markup {
    html! {
        "· " (row.count("done")) " of " (row.count("jobs")) " jobs done"
        @for state in ["running", "queued", "failed", "cancelled"] {
            @if row.count(state) > 0 { ", " span.failed[state == "failed"] { (row.count(state)) " " (state) } }
        }
        @if row.count("queued") + row.count("running") > 0 { " · time left: " (time_left(row)) }
    }
}

/// For a row of `sweeps`.
pub(crate) fn time_left(row: Row<'_>) -> String {
    match row.number("seconds_left") {
        _ if row.count("queued") + row.count("running") == 0 => "–".into(),
        Some(seconds) => rounding::time_left(seconds, row.number("seconds_left_at_most"), ""),
        None if row.count("running") == 0 => "waiting for a worker".into(),
        None => "not yet known".into(),
    }
}

/// For rows of `job_status`, with their `point`.
pub(crate) fn failures<'a>(rows: impl Iterator<Item = Row<'a>>, with_sweep: bool) -> Markup {
    html! {
        div.scroll { table {
            tr { @if with_sweep { th.text { "sweep" } } th { "job" } th.text { "point" } th { "seed" } th { "attempts" } th.text { "cause" } }
            @for row in rows {
                tr {
                    @if with_sweep { td.text { (row.text("sweep")) } }
                    @for column in ["job_id", "point", "seed", "attempts"] { (cell(row.value(column))) }
                    td.prose { (row.text("error")) }
                }
            }
        } }
    }
}

pub(crate) fn cell(value: &Value) -> Markup {
    match value {
        Value::Null => html! { td { "–" } },
        Value::Int(value) => html! { td { (value) } },
        Value::Real(value) => html! { td { (rich(&number(*value))) } },
        Value::Text(text) => html! { td.text { (text) } },
    }
}

/// A figure label's markup as HTML.
pub(crate) fn rich(markup: &str) -> Markup {
    let escaped = html! { (markup) }.into_string();
    let (mut out, mut italic, mut script) = (String::new(), false, "");
    for character in escaped.chars() {
        match character {
            '*' => {
                italic = !italic;
                out += if italic { "<i>" } else { "</i>" };
            }
            '_' => script = "sub",
            '^' => script = "sup",
            '{' => out += &format!("<{script}>"),
            '}' => out += &format!("</{script}>"),
            _ => out.push(character),
        }
    }
    PreEscaped(out)
}

/// Plain text, with what follows `_` and `^` in a word lowered and raised.
fn scripted(text: &str) -> Markup {
    let word = |word: &str| match word.find(['_', '^']) {
        Some(at) => {
            let end = word.trim_end_matches([',', '.', ';']).len();
            format!("{}{{{}}}{}", &word[..=at], &word[at + 1..end], &word[end..])
        }
        None => word.to_owned(),
    };
    rich(&text.split(' ').map(word).collect::<Vec<_>>().join(" "))
}
