//! Files as people save them.

use std::io::{Cursor, Write};

use pinscape_coordinator::sweep::{self, Sweep};

/// Loads `sweep` as sweep.toml, with `list` beside it as pins.csv.
pub fn load_with(sweep: impl AsRef<[u8]>, list: impl AsRef<[u8]>) -> Result<Sweep, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sweep.toml"), sweep).unwrap();
    std::fs::write(folder.path().join("pins.csv"), list).unwrap();
    sweep::load(&folder.path().join("sweep.toml")).map_err(|error| error.to_string())
}

pub fn load(sweep: impl AsRef<[u8]>) -> Result<Sweep, String> {
    load_with(sweep, "")
}

/// The same text in every encoding and with every line end in use.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&crlf, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&crlf).0.into_owned(),
        marked.into(),
        crlf.into(),
        text.replace('\n', "\r").into(),
    ]
}

#[track_caller]
pub fn assert_refused(result: Result<Sweep, String>, words: &[&str]) {
    let message = result.map(|sweep| sweep.jobs).expect_err(&format!("should be refused with {words:?}"));
    crate::user_folder::assert_has(&message, words);
}

/// An .xlsx file. Each sheet is its state, `visible` or `hidden`, and its cells as CSV. `=F` is a formula without a
/// value, and `=F=2` one whose value is 2.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |text: &str| match text.strip_prefix('=').map(|it| it.split_once('=').unwrap_or((it, ""))) {
        Some((formula, value)) => format!("<c><f>{formula}</f><v>{value}</v></c>"),
        None if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        None => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let relation = |id: &str, kind: &str, path: &str| {
        format!("<Relationship Id=\"{id}\" Type=\"{RELATIONS}/{kind}\" Target=\"{path}\"/>")
    };
    let (mut parts, mut names, mut relations) = (Vec::new(), String::new(), String::new());
    for (number, (state, rows)) in (1..).zip(sheets) {
        let rows = String::from_iter(
            rows.lines().map(|row| format!("<row>{}</row>", String::from_iter(row.split(',').map(cell)))),
        );
        parts.push((
            format!("xl/worksheets/s{number}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
        names +=
            &format!("<sheet name=\"s{number}\" sheetId=\"{number}\" state=\"{state}\" r:id=\"r{number}\"/>");
        relations += &relation(&format!("r{number}"), "worksheet", &format!("worksheets/s{number}.xml"));
    }
    parts.extend([
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r=\"{RELATIONS}\"><sheets>{names}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{relations}</Relationships>")),
        (
            "_rels/.rels".into(),
            format!("<Relationships>{}</Relationships>", relation("r1", "officeDocument", "xl/workbook.xml")),
        ),
    ]);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, text) in parts {
        archive.start_file(path, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
