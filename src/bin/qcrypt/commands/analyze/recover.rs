//! `qcrypt analyze recover`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use qcrypt::analysis::recover::{Attack, Evidence, Finding, Language, Written};
use qcrypt::{Encoding, Error, Mode};

use crate::args::{FormArgs, OutputArgs};
use crate::commands::notation::counted;
use crate::files::Files;
use crate::files::output::Content;
use crate::terminal::failure::Failure;
use crate::terminal::messages::{note, warn};

/// The library's hints speak of these things, and these flags give them.
const FLAGS: [(&str, &str); 8] = [
    ("the prime", "--prime"),
    ("the order", "--order"),
    ("the width", "--width"),
    ("the encoding", "--encoding"),
    ("the form of the ciphertext", "--raw=FORM"),
    ("the start of the plaintext", "--known PREFIX"),
    ("a sample of similar data", "--like SAMPLE"),
    ("as a list", "--symbols"),
];

const KEY: &str = "The key";
const PLAINTEXT: &str = "What you know of the plaintext";
const OUTPUT: &str = "Output";
const FORM: &str = "How it was encrypted";

/// Read bare ciphertext without its key
///
/// Over Z_p, ordinary text is read from the ciphertext alone, given about 64 bytes for each step
/// of the key. For any other plaintext, about ten known blocks for each step are enough. A block
/// is as many symbols as the width. Each further round takes as many more blocks as the width.
///
/// With a key of tables or groups, known plaintext builds a dictionary that reads the rest. For
/// the classical cipher of order 4 or less, in up to 256 rounds, every Latin square is tried.
///
/// What cannot be known is written as ?. If nothing fits, nothing is written and the exit code is 5.
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("symbol_set").required(true), after_help = "\
Examples:
  qcrypt encrypt -k key.toml --raw book.txt > book.raw
  qcrypt analyze recover --prime 313 book.raw
  qcrypt analyze recover --prime 313 --like other-book.txt book.raw
  head -c 320 book.txt > start.txt
  qcrypt analyze recover --prime 313 --known start.txt book.raw
  qcrypt analyze recover --order 4 --known start.txt classical.raw")]
#[command(mut_args = reworded)]
pub struct Args {
    /// The modulus of a key over Z_p
    #[arg(long, value_name = "P", group = "symbol_set", help_heading = KEY)]
    prime: Option<u64>,
    /// The order of a key of tables or groups; needs --known
    #[arg(long, value_name = "Q", group = "symbol_set", requires = "known", help_heading = KEY)]
    order: Option<usize>,
    /// A file that holds the start of the plaintext
    #[arg(long, value_name = "PREFIX", help_heading = PLAINTEXT)]
    known: Option<PathBuf>,
    /// A file in the same language, or of the same kind, as the plaintext [default: English]
    #[arg(long, value_name = "SAMPLE", conflicts_with_all = ["known", "order"])]
    #[arg(help_heading = PLAINTEXT)]
    like: Option<PathBuf>,
    /// The width of the key [default: 2 or 1 with --prime; searched for with --order]
    #[arg(long, value_name = "W", help_heading = KEY)]
    width: Option<usize>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    form: FormArgs,
    /// The output of encrypt --raw or --symbols [default: standard input]
    #[arg(help_heading = None)]
    ciphertext: Option<PathBuf>,
}

/// The flags that are shared with `encrypt`, as they apply here.
fn reworded(arg: clap::Arg) -> clap::Arg {
    let arg = match arg.get_id().as_str() {
        "output" | "force" => return arg.help_heading(OUTPUT),
        "raw" => arg.help("The form of the ciphertext [default: binary]"),
        "symbols" => arg.help("The plaintext and the ciphertext are lists of numbers from 0"),
        "pad" => arg,
        "encoding" => {
            arg.help("How bytes became symbols [default: bytes]").value_parser(encodings())
        }
        _ => return arg,
    };
    arg.help_heading(FORM)
}

/// The encodings that cannot be recovered are not offered, but parse, so that the library can say why.
fn encodings() -> impl TypedValueParser<Value = Encoding> {
    let values = Encoding::ALL.iter().map(|encoding| {
        let works = matches!(encoding, Encoding::Bytes | Encoding::Dense);
        PossibleValue::new(encoding.name()).hide(!works)
    });
    PossibleValuesParser::new(values).try_map(|name| name.parse::<Encoding>())
}

impl Args {
    pub fn run(self, files: &mut Files) -> Result<()> {
        let options = self.form.options();
        let mut attack = match self.prime {
            Some(p) => Attack::affine(p, &options),
            None => Attack::tables(self.order.unwrap_or_default(), &options),
        }
        .map_err(|error| self.with_flags(error))?;
        if let Some(width) = self.width {
            attack = attack.width(width)?;
        }
        let input = files.open(self.ciphertext.as_deref(), "ciphertext")?;
        let mut open = |path: &Option<PathBuf>, role| {
            path.as_deref().map(|path| files.open(Some(path), role)).transpose()
        };
        let (known, sample) = (open(&self.known, "known plaintext")?, open(&self.like, "sample")?);
        let mut output = self.output.create(files, Content::Plaintext)?;

        let recovery = match (known, sample) {
            (Some(known), _) => attack.with_prefix(known, input),
            (_, Some(sample)) => attack.with_language(&Language::like(sample)?, input),
            (None, None) => attack.with_language(&Language::english(), input),
        }
        .map_err(|error| self.with_flags(error))?;
        let finding = recovery.finding().clone();
        self.report(&finding);
        let written = match recovery.write_to(&mut output) {
            Err(error @ Error::Malformed(_)) => {
                Err(error).context("the cipher that fits the start does not fit the rest")?
            }
            result => result?,
        };
        output.finish()?;
        if let Some(written) = written {
            self.report_gaps(&finding, &written);
        }
        Ok(())
    }

    /// Puts each flag after what it gives, in the hint of an attack that has failed.
    fn with_flags(&self, error: Error) -> anyhow::Error {
        let Some(hint) = error.hint() else { return error.into() };
        let mut hint = FLAGS.iter().fold(hint.to_owned(), |hint, (thing, flag)| {
            hint.replacen(thing, &format!("{thing} ({flag})"), 1)
        });
        if self.like.is_some() {
            hint = hint.replace("a sample of similar data", "a closer sample");
        }
        Failure::of(&error.into()).with_hint(hint).into()
    }

    fn report(&self, finding: &Finding) {
        let shape = format!("{} of width {}", counted(finding.steps, "step"), finding.width);
        match (self.prime, finding.rounds) {
            (Some(p), 1) => note(format_args!("an affine cipher fits: {shape} over Z_{p}")),
            (Some(p), rounds) => {
                note(format_args!("an affine cipher fits: {rounds} rounds of {shape} over Z_{p}"))
            }
            (None, 1) => note(format_args!("a cipher of one round fits: {shape}")),
            (None, rounds) => note(format_args!("the classical cipher fits: {rounds} rounds")),
        }
        match finding.evidence {
            Evidence::Equations { blocks, spare, .. } => note(format_args!(
                "{blocks} known blocks settle it, and {spare} further equations confirm it"
            )),
            Evidence::Dictionary { blocks, confirmed, known_entries, entries, .. } => {
                note(format_args!(
                    "{blocks} known blocks settle {known_entries} of its {entries} entries ({}), and \
                 {confirmed} known symbols confirm them",
                    percentage(known_entries, entries)
                ))
            }
            Evidence::Squares { tried, confirmed, .. } => note(format_args!(
                "the {tried} Latin squares give no other cipher that fits, and {confirmed} known symbols confirm it"
            )),
            Evidence::Statistics { settled, .. } => note(format_args!(
                "this is a statistical result, which reads {settled} of the key's {} positions",
                finding.steps * finding.width
            )),
            _ => {}
        }
        if self.known.is_some() {
            let first = counted(finding.rounds * finding.width, "symbol");
            note(format_args!(
                "the leaders hide {first} at the start, where the prefix is taken on trust"
            ));
        }
    }

    fn report_gaps(&self, finding: &Finding, written: &Written) {
        // A misfit may be the reading's own fault, so then its odds are worth nothing.
        if let Evidence::Statistics { doubt, .. } = finding.evidence
            && written.damaged == 0
            && !written.cut_short
        {
            let kind = if self.like.is_some() { "like the sample" } else { "English" };
            let odds = odds(doubt);
            note(format_args!("if the text is {kind}, the chance of a wrong byte is below {odds}"));
        }
        let is_list = matches!(self.form.mode(), Mode::Symbols | Mode::PaddedSymbols);
        let all = counted(written.length, if is_list { "symbol" } else { "byte" });
        let read = written.length - written.unknown;
        let summary = format!("recovered {read} of {all} ({})", percentage(read, written.length));
        match written.unknown {
            0 => note(summary),
            unknown => note(format_args!("{summary}, and wrote ? for the other {unknown}")),
        }
        if written.damaged > 0 {
            let places = counted(written.damaged, "place");
            warn(format_args!(
                "the ciphertext does not fit in {places}, so bytes near there may be wrong"
            ));
        }
        if written.cut_short {
            warn(
                "the plaintext does not end in padding, so the ciphertext is cut short, damaged or misread",
            );
        }
    }
}

/// Rounded down, so that only the whole is 100%.
fn percentage(part: u64, whole: u64) -> String {
    let tenths = (u128::from(part) * 1000).checked_div(whole.into()).unwrap_or(1000);
    format!("{}.{}%", tenths / 10, tenths % 10)
}

/// A model of letters deserves no more belief than a million to one.
fn odds(doubt: f64) -> String {
    let powers =
        [(1e-6, "a million"), (1e-5, "100,000"), (1e-4, "10,000"), (1e-3, "1000"), (1e-2, "100")];
    match powers.iter().find(|(limit, _)| doubt < *limit) {
        Some((_, name)) => format!("1 in {name}"),
        None => format!("{:.0}%", (100.0 * doubt).ceil()),
    }
}
