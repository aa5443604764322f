//! `--exclude` and `--exclude-from`, in gitignore's syntax.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use qcrypt::FileKind;
use qcrypt::io::{decode_text, read_up_to};

use crate::files::Files;
use crate::terminal::failure::Failure;
use crate::terminal::printable::is_zero_width;

const MOST_BYTES: usize = 1 << 20;

#[derive(clap::Args)]
pub struct ExcludeArgs {
    /// Pass over what matches PATTERN, as if it stood in a .gitignore in each input folder; may be
    /// repeated
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    /// Take such patterns from FILE, one on each line; may be repeated
    #[arg(long, value_name = "FILE")]
    exclude_from: Vec<PathBuf>,
}

/// The default excludes nothing.
#[derive(Default)]
pub struct Excludes(Option<Gitignore>);

impl ExcludeArgs {
    /// The last pattern that matches decides. As in git, the command line overrides the files.
    pub fn read(&self, files: &mut Files) -> Result<Excludes> {
        let mut builder = GitignoreBuilder::new(".");
        // A pattern that silently matched nothing would let through what was to stay out.
        builder.allow_unclosed_class(false);
        let mut add = |pattern: &str| match builder.add_line(None, pattern) {
            Ok(_) if pattern.trim_start_matches('!').starts_with("./") => {
                Err(Failure::usage("a pattern that starts with ./ matches nothing")
                    .with_hint("write /NAME for what lies directly in an input folder"))
            }
            Ok(_) if !pattern.starts_with('#') && has_unseen_character(pattern) => {
                Err(Failure::usage("it has an invisible character, or a no-break space at its end")
                    .with_hint("type the pattern again; * matches such a character in a name"))
            }
            Ok(_) => Ok(()),
            Err(ignore::Error::Glob { err, .. }) => Err(Failure::usage(err)),
            Err(error) => Err(Failure::usage(error.to_string())),
        };
        for path in &self.exclude_from {
            let mut input = files.open_unguarded(path, "exclude file")?;
            let cannot = format!("cannot use the exclude file {}", input.name);
            let bytes = read_up_to(&mut input, MOST_BYTES + 1).context(cannot.clone())?;
            let text = decode_text(&bytes).ok().filter(|text| !text.contains('\0'));
            let Some(text) = text.filter(|_| bytes.len() <= MOST_BYTES) else {
                bail!(Failure::usage(format!("{cannot}: it is not text of at most 1 MiB")));
            };
            if let kind @ (FileKind::RichText | FileKind::Document) = FileKind::of(&*text) {
                let failure = Failure::usage(format!("{cannot}: it is {kind}"));
                bail!(failure.with_hint("save the patterns as plain text"));
            }
            for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
                // `cat` leaves the byte-order mark of each file that it joins.
                let line = line.trim_start_matches('\u{feff}');
                if line.contains(char::REPLACEMENT_CHARACTER) && !line.starts_with('#') {
                    bail!(Failure::usage(format!("{cannot}: line {number} is not UTF-8")));
                }
                add(line).with_context(|| format!("{cannot}: line {number}"))?;
            }
        }
        for pattern in &self.exclude {
            // Here a # starts no comment: `#*#` matches an editor's backups.
            let escape = if pattern.starts_with('#') { "\\" } else { "" };
            add(&format!("{escape}{pattern}"))
                .with_context(|| format!("cannot use the pattern {pattern}"))?;
        }
        let patterns = builder.build().context("cannot use the patterns")?;
        Ok(Excludes(Some(patterns).filter(|patterns| !patterns.is_empty())))
    }
}

fn has_unseen_character(pattern: &str) -> bool {
    pattern.contains(is_zero_width) || pattern.trim_end_matches(' ').ends_with('\u{a0}')
}

impl Excludes {
    /// `path` is relative to an input folder, and is built only if there are patterns.
    pub fn matches<P: AsRef<Path>>(&self, path: impl FnOnce() -> P, is_folder: bool) -> bool {
        self.0.as_ref().is_some_and(|patterns| patterns.matched(path(), is_folder).is_ignore())
    }
}
