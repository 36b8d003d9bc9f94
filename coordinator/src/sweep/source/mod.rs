//! The one place where input files are read and decoded, and errors that point into them.

pub(super) mod npy;
pub(super) mod packed;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const EXCERPT_CHARS: usize = 100;

/// Why a sweep is refused. It displays as the whole message, with the file, the line and an excerpt.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SweepError(String);

impl SweepError {
    /// Names the point that it is about. What is named last comes first.
    pub(super) fn at(self, point: &str) -> Self {
        const MARK: &str = "\n  at ";
        match self.0.rsplit_once(MARK) {
            _ if point.is_empty() => self,
            Some((message, inner)) => Self(format!("{message}{MARK}{}, {inner}", printable(point))),
            None => Self(format!("{}{MARK}{}", self.0, printable(point))),
        }
    }
}

/// A file's text, with `\n` for every line end.
pub(super) struct Source {
    pub path: PathBuf,
    pub text: String,
    /// The file was in some code page, so only its ASCII is certain.
    pub encoding_guessed: bool,
}

impl Source {
    /// `kind` names the file in messages: "a sweep file".
    pub fn read(path: &Path, kind: &str, max_mib: u64) -> Result<Self, SweepError> {
        Self::decoded(path, &read_bytes(path, kind, max_mib)?)
    }

    /// Of what the file at `path` holds.
    pub fn decoded(path: &Path, bytes: &[u8]) -> Result<Self, SweepError> {
        let (text, encoding_guessed) = decode(bytes).map_err(|cause| refusal(path, cause))?;
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { path: path.to_owned(), text, encoding_guessed })
    }

    /// The path of a file that this one names. Sweep files travel from Windows to clusters.
    pub fn beside(&self, name: &str) -> PathBuf {
        self.path.with_file_name("").join(name.replace('\\', "/"))
    }

    /// An error about the file as a whole.
    pub fn error(&self, message: impl Display) -> SweepError {
        refusal(&self.path, message)
    }

    /// A warning about the file.
    pub fn note(&self, message: impl Display) -> String {
        note(&self.path, message)
    }

    pub fn note_at(&self, offset: usize, message: impl Display) -> String {
        printable(&format!("{}, line {}: {message}", self.name(), self.line_number(offset)))
    }

    fn name(&self) -> impl Display {
        self.path.file_name().unwrap_or_default().display()
    }

    pub fn line_number(&self, offset: usize) -> usize {
        1 + self.text[..self.text.floor_char_boundary(offset)].matches('\n').count()
    }

    /// An error that points at the byte `offset` of the text.
    pub fn error_at(&self, offset: usize, message: impl Display) -> SweepError {
        let (before, after) = self.line_around(offset);
        let number = self.line_number(offset);
        let skipped = before.chars().count().saturating_sub(EXCERPT_CHARS / 2);
        let before: String = before.chars().skip(skipped).collect();
        let excerpt: String = before.chars().chain(after.chars()).take(EXCERPT_CHARS).collect();
        let heading = printable(&format!("{}, line {number}: {message}", self.path.display()));
        let (margin, indent) = (" ".repeat(number.to_string().len()), " ".repeat(before.chars().count()));
        SweepError(format!("{heading}\n  {number} | {}\n  {margin} | {indent}^", printable(&excerpt)))
    }

    /// The parts of a line before and from the byte `offset`.
    pub fn line_around(&self, offset: usize) -> (&str, &str) {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""))
    }
}

/// An error about the file at `path` as a whole.
pub(super) fn refusal(path: &Path, cause: impl Display) -> SweepError {
    SweepError(printable(&format!("{}: {cause:#}", path.display())))
}

/// A decoder that we did not write may panic on a damaged file.
pub(super) fn unless_it_panics<T>(decode: impl FnOnce() -> anyhow::Result<T>) -> anyhow::Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(anyhow::anyhow!("the file is damaged")))
}

/// A warning about the file at `path`.
pub(super) fn note(path: &Path, message: impl Display) -> String {
    printable(&format!("{}: {message}", path.file_name().unwrap_or_default().display()))
}

/// `kind` names the file in messages: "a sweep file".
pub(super) fn read_bytes(path: &Path, kind: &str, max_mib: u64) -> Result<Vec<u8>, SweepError> {
    let unreadable = |error| refusal(path, format!("cannot be read as {kind}: {error}"));
    let too_large = || refusal(path, format!("{kind} may have at most {max_mib} MiB, and this one has more"));
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > max_mib << 20 {
        return Err(too_large());
    }
    // A pipe or a device does not tell its length.
    at_most(file, max_mib).map_err(unreadable)?.ok_or_else(too_large)
}

/// All that `reader` gives; `None` as soon as that is too much.
pub(super) fn at_most(reader: impl Read, max_mib: u64) -> io::Result<Option<Vec<u8>>> {
    let (limit, mut bytes) = (max_mib << 20, Vec::new());
    Ok((reader.take(limit + 1).read_to_end(&mut bytes)? as u64 <= limit).then_some(bytes))
}

fn decode(bytes: &[u8]) -> Result<(String, bool), &'static str> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err("this is a spreadsheet, a document or an archive: save it as plain text or CSV");
    }
    if bytes.starts_with(b"\x1F\x8B") {
        return Err("this file is compressed: unpack it with gunzip");
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("this file is in UTF-32: save it as UTF-8");
    }
    let marked = Encoding::for_bom(bytes);
    let (encoding, mark_length) = marked.unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let body = &bytes[mark_length..];
    let (text, guessed) = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => (text, false),
        None if encoding == UTF_8 => (WINDOWS_1252.decode_without_bom_handling(body).0, true),
        None => return Err("this file is damaged UTF-16, or not text at all: save it as UTF-8"),
    };
    if text.contains('\0') {
        return Err("this is not a text file: it contains zero bytes");
    }
    Ok((text.into_owned(), guessed))
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4096)];
    let mostly_zero =
        |first| 4 * head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

/// Controls, line separators, changes of writing direction, and what XML forbids.
pub(super) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Keeps a file's content from steering the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', " ").replace(is_unprintable, "\u{fffd}")
}

/// A user's text in quotes, cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
