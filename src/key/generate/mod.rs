//! Key generation. It writes a key file, which then passes the same checks as any other.

mod letters;
mod markovski;
mod options;
mod over_groups;
mod over_tables;
mod over_zp;
mod powers;
mod required;

use std::ops::RangeInclusive;

use zeroize::Zeroizing;

pub use markovski::Markovski;
pub use options::{Family, KeyOptions};

use self::powers::Powers;
use self::required::Limits;
use super::{MAX_KEY_BYTES, MAX_ROUNDS, MAX_STEPS, MAX_WIDTH, Symbols};
use crate::algebra::{Groupoid, MAX_TABLE_ORDER, OrthogonalSystem, Quasigroup, Zp, next_prime};
use crate::encoding::Encoding;
use crate::error::{Error, Result};

type Text = Zeroizing<String>;

/// `format!` for text that holds parts of a key.
macro_rules! text {
    ($($arguments:tt)*) => { zeroize::Zeroizing::new(format!($($arguments)*)) };
}
use crate::random::{self, Sampler};
use text;

/// What a family contributes: random parts, each with its TOML form.
trait Parts {
    fn order(&self) -> u64;
    /// The lines that declare the family.
    fn heading(&self) -> String;
    /// What follows the top-level fields.
    fn tables(&self) -> Text {
        Text::default()
    }
    fn quasigroup(&self, rng: &mut Sampler) -> (Quasigroup, Text);
    /// The operation of a translation.
    fn groupoid(&self, rng: &mut Sampler) -> (Groupoid, Text) {
        let (quasigroup, fields) = self.quasigroup(rng);
        (quasigroup.into(), fields)
    }
    fn system(&self, rng: &mut Sampler) -> Option<(OrthogonalSystem, Text)>;
}

const PREAMBLE: &str = "\
# A qcrypt key. Keep it private, and keep a copy: nothing else opens your files.
# Comments and layout may change freely. Any other change makes it another key.
";
const SEEDED: &str = " It is only for study:
# anyone who guesses the seed can make it again, so it protects nothing.
";
const SECRET: &str = "
# The envelope's strength rests on these 256 bits.
";
const STEPS: &str = "
# A step sends each symbol through a power of a translation by its leader, and
# the results through a power of the orthogonal system. The outcome is both the
# ciphertext and the next leaders. After the last step comes the first again.
";

const ROUNDS: &str = "
# Each round runs the steps above from its own leaders, on the output of the one before.";

/// The parts of a key file that define the cipher: everything but the secret and the encoding.
struct Draft {
    heading: String,
    symbols: Symbols,
    /// The leaders of each round.
    leaders: Zeroizing<Vec<Vec<u64>>>,
    steps: Vec<Text>,
    tables: Text,
}

pub(super) fn key_file(options: &KeyOptions) -> Result<Text> {
    let encoding = options.encoding;
    within("number of rounds", options.rounds, MAX_ROUNDS)?;
    let takes_sample = matches!(encoding, Some(Encoding::Homophonic | Encoding::Alphabet));
    if options.sample.is_some() && !takes_sample {
        return Err(Error::usage("a sample serves only the homophonic and alphabet encodings"));
    }
    let rng = &mut Sampler::new(options.seed)?;
    let Draft { heading, symbols, leaders, steps, tables } = draft(options, rng)?;
    let lines: Vec<Text> = (leaders.iter())
        .map(|leaders| text!("leaders = {}\n", *toml_list(&symbols, leaders.iter().copied())))
        .collect();
    let (leaders, rounds) = match &lines[..] {
        [only] => (only.clone(), Text::default()),
        _ => (Text::default(), text!("{ROUNDS}\n[[round]]\n{}", *join(&lines, "\n[[round]]\n"))),
    };
    let (preamble, secret) = match options.seed {
        Some(seed) => (text!("# A qcrypt key from the seed {seed}.{SEEDED}"), Text::default()),
        None => {
            let secret = Zeroizing::new(hex::encode(random::bytes::<32>()?));
            (text!("{PREAMBLE}"), text!("{SECRET}secret = \"{}\"\n", *secret))
        }
    };
    let sample = options.sample.as_deref().map(Vec::as_slice);
    let pieces = [
        text!("{}version = 1\n{heading}\n{}", *preamble, *leaders),
        encoding.map(|encoding| text!("encoding = \"{encoding}\"\n")).unwrap_or_default(),
        secret,
        letters::section(encoding, sample, &symbols, rng)?,
        join(&steps, ""),
        rounds,
        tables,
    ];
    check_size(pieces.iter().map(|piece| piece.len()).sum())?;
    Ok(join(&pieces, ""))
}

fn draft(options: &KeyOptions, rng: &mut Sampler) -> Result<Draft> {
    let &KeyOptions { width, rounds, .. } = options;
    within("width", width, MAX_WIDTH)?;
    check_steps(options, "", MAX_STEPS)?;
    let limits = match &options.family {
        Family::Prime(_) | Family::Table(2 | 3) => Limits::OnlySimple,
        Family::Abelian(_) => Limits::Affine,
        Family::Groupoid(_) | Family::Markovski(_) => Limits::NotDrawn,
        Family::Table(_) | Family::Group(_) => Limits::None,
    };
    limits.check(&options.required)?;
    let parts: Box<dyn Parts> = match &options.family {
        Family::Markovski(cipher) => return cipher.draft(rounds, rng),
        &Family::Prime(p) => Box::new(over_zp::TQuasigroups { zp: field(p)?, width }),
        &Family::Table(order) => Box::new(over_tables::Shared::new(order, false, options, rng)?),
        &Family::Groupoid(order) => Box::new(over_tables::Shared::new(order, true, options, rng)?),
        Family::Group(group) => Box::new(over_groups::Linear::new(&group.generated, options, rng)?),
        Family::Abelian(group) => Box::new(over_groups::Linear::new(&group.0, options, rng)?),
    };
    let order = parts.order();
    let mut powers = Powers::new(order, options.steps * (width + 1));
    let (mut steps, mut size) = (vec![text!("{STEPS}")], 0);
    for _ in 0..options.steps {
        let step = step(&*parts, width, &mut powers, rng);
        size += step.len();
        check_size(size)?;
        steps.push(step);
    }
    Ok(Draft {
        heading: parts.heading(),
        symbols: Symbols::numbered(order),
        leaders: random_leaders(order, width, rounds, rng),
        steps,
        tables: parts.tables(),
    })
}

fn random_leaders(
    order: u64,
    width: usize,
    rounds: usize,
    rng: &mut Sampler,
) -> Zeroizing<Vec<Vec<u64>>> {
    let round = |_| (0..width).map(|_| rng.below(order)).collect();
    Zeroizing::new((0..rounds).map(round).collect())
}

fn check_size(size: usize) -> Result<()> {
    if size <= MAX_KEY_BYTES {
        return Ok(());
    }
    let message = format!("this key would exceed the limit of {} MiB", MAX_KEY_BYTES >> 20);
    Err(Error::usage(message).with_hint("use fewer steps, or a smaller width"))
}

/// Checks the steps against the `most` that all rounds together may have.
fn check_steps(options: &KeyOptions, condition: &str, most: usize) -> Result<()> {
    let &KeyOptions { steps, rounds, .. } = options;
    within(&format!("number of steps{condition}"), steps, most)?;
    if steps * rounds <= most {
        return Ok(());
    }
    let fewer = match most / rounds {
        0 => format!("use at most {most} rounds, of one step"),
        steps => format!("with {rounds} rounds, ask for at most {steps} steps"),
    };
    Err(Error::usage(format!("steps times rounds{condition} must be at most {most}"))
        .with_hint(fewer))
}

pub(crate) fn within(what: &str, value: usize, most: usize) -> Result<()> {
    in_range(what, value, 1..=most)
}

pub(crate) fn table_order(order: usize) -> Result<()> {
    in_range("order", order, 2..=MAX_TABLE_ORDER)
}

fn in_range(what: &str, value: usize, range: RangeInclusive<usize>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::usage(format!("the {what} must be from {} to {}", range.start(), range.end())))
}

pub(crate) fn modulus(p: u64) -> Result<Zp> {
    Zp::new(p).map_err(|_| {
        Error::usage(format!("{p} is not a prime below 2^63"))
            .with_hint(format!("try {}", next_prime(p)))
    })
}

/// Like [`modulus`], but it also points to the group that a small composite number gives.
fn field(p: u64) -> Result<Zp> {
    modulus(p).map_err(|error| match (2..=MAX_TABLE_ORDER as u64).contains(&p) {
        true => error.with_hint(format!("try {}, or the group Z{p}", next_prime(p))),
        false => error,
    })
}

fn step(parts: &dyn Parts, width: usize, powers: &mut Powers, rng: &mut Sampler) -> Text {
    let translation = |_| {
        loop {
            let (groupoid, fields) = parts.groupoid(rng);
            let kind = *rng.choose(&groupoid.kinds());
            if let Some(power) = powers.draw(rng, |power| !groupoid.power_is_identity(kind, power))
            {
                break text!("{{ {}, kind = \"{kind}\", power = {power} }}", *fields);
            }
        }
    };
    let translations = list(&(0..width).map(translation).collect::<Vec<_>>());
    let system = loop {
        let Some((system, value)) = parts.system(rng) else { break Text::default() };
        if let Some(power) = powers.draw(rng, |power| !system.power_is_identity(power)) {
            break text!("system = {}\nsystem_power = {power}\n", *value);
        }
    };
    text!("\n[[step]]\ntranslations = {}\n{}", *translations, *system)
}

fn join(pieces: &[Text], separator: &str) -> Text {
    Zeroizing::new(pieces.iter().map(|piece| piece.as_str()).collect::<Vec<_>>().join(separator))
}

/// A TOML list with one item on each line.
fn list(items: &[Text]) -> Text {
    text!("[\n  {},\n]", *join(items, ",\n  "))
}

/// A TOML list of elements on one line. A name stands in quotes unless it is a number.
fn toml_list(symbols: &Symbols, elements: impl Iterator<Item = u64>) -> Text {
    let are_numbers = symbols.as_names().is_none_or(|names| names.numbers.is_some());
    let name = |element| match are_numbers {
        true => text!("{}", symbols.name(element)),
        false => quoted(&symbols.name(element)),
    };
    text!("[{}]", *join(&elements.map(name).collect::<Vec<_>>(), ", "))
}

/// A TOML string.
fn quoted(content: &str) -> Text {
    let escaped = |c: char| match c {
        '"' | '\\' | '\t' | '\n' | '\r' => text!("{}", c.escape_default()),
        _ if c.is_ascii_control() => text!("\\u{:04x}", u32::from(c)),
        _ => text!("{c}"),
    };
    text!("\"{}\"", *join(&content.chars().map(escaped).collect::<Vec<_>>(), ""))
}
