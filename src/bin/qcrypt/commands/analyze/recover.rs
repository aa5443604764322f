//! `qcrypt analyze recover`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use qcrypt::algebra::AbelianGroup;
use qcrypt::analysis::recover::{Attack, Evidence, Finding, Language, Written};
use qcrypt::{Encoding, Error, Mode, Symbols};

use crate::args::{FormArgs, OutputArgs};
use crate::commands::notation::counted;
use crate::files::Files;
use crate::files::output::Content;
use crate::terminal::messages::{note, warn};
use crate::terminal::search::SearchBar;

const KEY: &str = "The key";
const PLAINTEXT: &str = "What you know of the plaintext";
const OUTPUT: &str = "Output";
const FORM: &str = "How it was encrypted";

/// Read bare ciphertext without its key
///
/// From ciphertext alone, it reads ordinary text under a key over Z_p, given about 64 bytes for each
/// step, and under the classical cipher: one round at any order, or many rounds up to order 4.
///
/// With the start of the plaintext, it reads any data. Over Z_p or an abelian group it solves
/// equations, in any number of rounds; about ten blocks for each step are enough over Z_p. With
/// tables it reads one round of any width, or several rounds of one step of width 1.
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
  qcrypt analyze recover --group Z2^8 --known start.txt xor.raw
  qcrypt analyze recover --order 4 classical.raw
  qcrypt analyze recover --order 27 --symbols --names abcdefghijklmnopqrstuvwxyz_ letters.txt")]
#[command(mut_args = reworded)]
pub struct Args {
    /// The modulus of a key over Z_p
    #[arg(long, value_name = "P", group = "symbol_set", help_heading = KEY)]
    prime: Option<u64>,
    /// The order of a key of tables, or over a group that --group does not take
    #[arg(long, value_name = "Q", group = "symbol_set", help_heading = KEY)]
    order: Option<usize>,
    /// The abelian group of a key of T-quasigroups, such as Z26, Z2^8 or Z3^3
    #[arg(long, value_parser = group, group = "symbol_set", help_heading = KEY)]
    group: Option<AbelianGroup>,
    /// With --symbols: their names in order, as a key's `symbols` gives them, such as abc or 1,2,3,4
    #[arg(long, requires = "symbols", conflicts_with = "raw", help_heading = KEY)]
    #[arg(allow_hyphen_values = true)]
    names: Option<String>,
    /// A file that holds the start of the plaintext
    #[arg(long, value_name = "PREFIX", help_heading = PLAINTEXT)]
    known: Option<PathBuf>,
    /// A file in the same language, or of the same kind, as the plaintext [default: English]
    #[arg(long, value_name = "SAMPLE", conflicts_with = "known")]
    #[arg(help_heading = PLAINTEXT)]
    like: Option<PathBuf>,
    /// The width of the key [default: 2 or 1; with --order and --known, any]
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
        "symbols" => {
            arg.help("The plaintext and the ciphertext are lists, of numbers from 0 or of --names")
        }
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

fn group(name: &str) -> Result<AbelianGroup, &'static str> {
    AbelianGroup::named(name).ok_or(
        "give an abelian group of order up to 256, such as Z26 or Z2^8; for any other, give --order",
    )
}

/// Reads names as words, as single characters, or as a list with commas and perhaps brackets and
/// quotes. A comma or a bracket can also be a name, so the reading with `order` names wins.
fn names(text: &str, order: u64) -> Result<Symbols, Error> {
    let text = text.trim();
    let inner = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let list = inner.split_terminator(',').map(|name| name.trim().trim_matches(['"', '\'']));
    let plain: Vec<&str> = match text.contains(char::is_whitespace) {
        true => text.split_whitespace().collect(),
        false => text.split_inclusive(|_| true).collect(),
    };
    let list: Vec<&str> = list.collect();
    let is_list = list.len() as u64 == order || text.contains(',') && plain.len() as u64 != order;
    Symbols::named(if is_list { list } else { plain })
}

impl Args {
    fn attack(&self) -> Result<Attack> {
        let options = self.form.options();
        let (mut attack, order) = match (self.prime, &self.group, self.order.unwrap_or_default()) {
            (Some(p), ..) => (Attack::affine(p, &options)?, p),
            (_, Some(group), _) => (Attack::abelian(group, &options)?, group.order()),
            (.., order) => (Attack::tables(order, &options)?, order as u64),
        };
        if let Some(width) = self.width {
            attack = attack.width(width)?;
        }
        if let Some(text) = &self.names {
            attack = names(text, order).and_then(|names| attack.names(names)).context("--names")?;
        }
        Ok(attack)
    }

    pub fn run(self, files: &mut Files) -> Result<()> {
        let attack = self.attack()?;
        let input = files.open(self.ciphertext.as_deref(), "ciphertext")?;
        let mut open = |path: &Option<PathBuf>, role| {
            path.as_deref().map(|path| files.open(Some(path), role)).transpose()
        };
        let (known, sample) = (open(&self.known, "known plaintext")?, open(&self.like, "sample")?);
        let mut output = self.output.create(files, Content::Plaintext)?;

        let bar = SearchBar::new();
        let attack = attack.progress(bar.reporter());
        let recovery = match (known, sample) {
            (Some(known), _) => attack.with_prefix(known, input),
            (_, Some(sample)) => attack.with_language(&Language::like(sample)?, input),
            (None, None) => attack.with_language(&Language::english(), input),
        }?;
        drop(bar);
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

    fn report(&self, finding: &Finding) {
        let shape = format!("{} of width {}", counted(finding.steps, "step"), finding.width);
        let group = self.group.as_ref().map(|group| group.name().to_owned());
        let domain = self.prime.map(|p| format!("Z_{p}")).or(group);
        let is_affine =
            matches!(finding.evidence, Evidence::Equations { .. } | Evidence::Statistics { .. });
        note(match (domain.filter(|_| is_affine), finding.rounds) {
            (Some(domain), 1) => format!("an affine cipher fits: {shape} over {domain}"),
            (Some(domain), rounds) => {
                format!("an affine cipher fits: {rounds} rounds of {shape} over {domain}")
            }
            (None, 1) => format!("a cipher of one round fits: {shape}"),
            (None, rounds) => format!("the classical cipher fits: {rounds} rounds"),
        });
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
            Evidence::Peeling { known_entries, entries, confirmed, .. } => note(format_args!(
                "the known text settles {known_entries} of the {entries} entries of their tables, \
                 and {confirmed} further symbols confirm them"
            )),
            Evidence::Frequencies { known_entries, entries, .. } => note(format_args!(
                "this is a statistical result, which uses {known_entries} of the table's {entries} \
                 entries; rare letters may be wrong"
            )),
            _ => {}
        }
        if finding.is_narrow {
            warn(
                "the known text is too narrow to exclude a longer key, so only text that keeps its \
                 patterns is read",
            );
        }
        if self.known.is_some() {
            let first = counted(finding.rounds * finding.width, "symbol");
            note(format_args!(
                "the leaders hide {first} at the start, where the prefix is taken on trust"
            ));
        }
    }

    fn report_gaps(&self, finding: &Finding, written: &Written) {
        // Symbols that do not decode may mean that the reading is wrong, so no odds are given then.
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
