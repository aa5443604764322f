//! `qcrypt verify-key`.

use std::path::PathBuf;

use anyhow::Result;
use qcrypt::{Encoding, FileKind, Key, Problem};
use serde_json::json;

use crate::commands::explain;
use crate::commands::notation::counted;
use crate::credentials::key_args::KeyArgs;
use crate::credentials::key_file::{self, KeyFile};
use crate::files::Files;
use crate::platform::hints;
use crate::terminal::messages;
use crate::terminal::printable::one_line;

/// Check a key, and list every problem in it
///
/// With no argument it checks the key that is piped to it, or else the default key.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt verify-key key.toml
  qcrypt verify-key --explain keys/paper.toml
  qcrypt keygen | qcrypt verify-key --json")]
pub struct Args {
    #[command(flatten)]
    key: KeyArgs,
    /// Show each step's inverses, determinant and orthogonal parastrophes; this reveals the key
    #[arg(long)]
    explain: bool,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
    /// The key file, as with -k
    #[arg(value_name = "KEY", conflicts_with = "key")]
    path: Option<PathBuf>,
}

impl Args {
    fn read(&self, files: &mut Files) -> Result<KeyFile> {
        let path = self.path.as_deref().or(self.key.key.as_deref());
        if path.is_none()
            && let Ok(input) = files.open(None, "key")
            && !input.is_terminal()
            && let piped = KeyFile::read(input)?
            && !piped.is_empty()
        {
            return Ok(piped);
        }
        KeyFile::open(files, path)
    }

    pub fn run(self, files: &mut Files) -> Result<()> {
        let mut passphrase = self.key.passphrase(files)?;
        let file = self.read(files)?;
        // If standard output is the key file, report that before anything about the key.
        drop(files.report()?);
        let contents = file.contents(&mut passphrase)?;
        let (name, mut report) = (&file.input.name, Key::check(&*contents));
        if report.key.is_none()
            && let Some(mistake) = key_file::mistaken(&contents)
        {
            report.errors = vec![mistake];
        }
        let is_public = FileKind::of(&*contents) == FileKind::PublicKey;
        if !file.is_locked() && !is_public && file.input.others_can_read() {
            report.warnings.push(Problem::new("others can read the key file", hints::MAKE_PRIVATE));
        }
        let explained = report.key.as_ref().filter(|_| self.explain);
        let corollary = report.key.as_ref().and_then(explain::corollary);
        if self.json {
            let mut verdict = json!({
                "key": name,
                "valid": report.key.is_some(),
                "errors": report.errors,
                "warnings": report.warnings,
                "summary": report.key.as_ref().map(|key| json!({
                    "quasigroups": key.domain(),
                    "order": key.order(),
                    "width": key.width(),
                    "rounds": key.rounds().len(),
                    "symbols": key.symbols().names(),
                    "steps": key.step_count(),
                    "encoding": key.encoding().name(),
                    "named_encoding": key.named_encoding().map(Encoding::name),
                    "secret": key.has_secret(),
                    "corollary": corollary.map(|(meeting, all)| meeting == all),
                })),
            });
            if let Some(key) = explained {
                verdict["rounds"] = explain::rounds_json(key);
                verdict["steps"] = explain::steps_json(key);
            }
            files.print_json(&verdict)?;
        } else {
            messages::key_errors(name, &report.errors);
            messages::key_warnings(name, &report.warnings);
            if let Some(key) = &report.key {
                let mut text = format!("{}: valid key\n{}\n", one_line(name), summary(key));
                if let Some((meeting, all)) = corollary {
                    text += &format!(
                        "the paper's Corollary holds for {meeting} of {}\n",
                        counted(all, "quasigroup")
                    );
                }
                files.print(text + &explained.map(explain::text).unwrap_or_default())?;
            }
        }
        report.key.map(drop).ok_or_else(|| key_file::verdict(name, report.errors))
    }
}

pub fn summary(key: &Key) -> String {
    let counts = || key.rounds().iter().map(|round| round.steps().len());
    let (least, most) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
    let mut steps = counted(most, "step");
    if least < most {
        steps = format!("{least} to {steps}");
    }
    if key.rounds().len() > 1 {
        steps = format!("{} rounds of {steps}", key.rounds().len());
    }
    let encoding = match key.named_encoding() {
        Some(encoding) => format!("{encoding} encoding"),
        None => format!("tight encoding ({} when bare)", key.encoding()),
    };
    format!("{}, width {}, {steps}, {encoding}", key.domain(), key.width())
}
