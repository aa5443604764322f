//! `qcrypt keygen`.

mod markovski;

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::ValueEnum;
use qcrypt::algebra::{AbelianGroup, Group, Property};
use qcrypt::io::read_up_to;
use qcrypt::{Encoding, Family, Identity, Key, KeyOptions};

use self::markovski::MarkovskiArgs;
use crate::args::encoding_parser;
use crate::commands::notation::joined;
use crate::credentials::defaults;
use crate::files::Files;
use crate::files::output::{Content, Output};
use crate::terminal::failure::Failure;
use crate::terminal::messages;

/// More text than this would hardly change the letter frequencies.
const SAMPLE_BYTES: usize = 8 << 20;

const CIPHER: &str = "The cipher (for study; the defaults suffice)";
const ENCODING: &str = "The encoding (for study)";

/// Make a new random key; the defaults suffice
///
/// To protect files, give only -o. No choice of cipher or encoding makes a sealed file safer. qcrypt's
/// own configuration folder is made if the output is to go there.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qcrypt keygen -o key.toml
  qcrypt keygen | qcrypt encrypt -p -a -o key.locked
  qcrypt keygen --identity -o me.identity
  qcrypt keygen --identity=x25519 -o short.identity
  qcrypt keygen --prime 65537 --width 4 --steps 8
  qcrypt keygen --family table --order 256
  qcrypt keygen --family group --group A5
  qcrypt keygen --group Z26 --width 1 --rounds 4
  qcrypt keygen --order 4 --require shapeless --seed 1
  qcrypt keygen --markovski table.txt --leaders 2,1,2,1
  qcrypt keygen --encoding homophonic --sample novel.txt")]
pub struct Args {
    /// Write to FILE, which only you can read [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace an existing file; whatever the old key sealed then no longer opens
    #[arg(short, long)]
    force: bool,
    /// Make an age identity, which others can encrypt to, instead of a key [default: post-quantum]
    #[arg(long, value_name = "TYPE", num_args = 0..=1, require_equals = true, ignore_case = true)]
    #[arg(default_missing_value = "post-quantum", conflicts_with_all = [
        "family", "size", "steps", "rounds", "width", "require", "markovski", "leaders", "select",
        "encoding", "sample", "seed",
    ])]
    identity: Option<IdentityType>,
    /// The quasigroups [default: the family of --prime, --order or --group; else prime]
    #[arg(long, ignore_case = true, help_heading = CIPHER)]
    family: Option<FamilyName>,
    /// The modulus of the prime family, below 2^63 [default: 313]
    #[arg(long, value_name = "P", group = "size", help_heading = CIPHER)]
    prime: Option<u64>,
    /// The order of the table or groupoid family, from 2 to 256 [default: 256]
    #[arg(long, value_name = "N", group = "size", help_heading = CIPHER)]
    order: Option<usize>,
    /// The group of the group family: S3, A4, S4, A5, S5, PSL(2,7), or an abelian group of order
    /// up to 256, such as Z26, Z2^8 or Z4xZ2 [default: A5]
    #[arg(long, value_parser = group, group = "size", help_heading = CIPHER)]
    group: Option<Family>,
    /// The number of steps before they repeat
    #[arg(long, value_name = "N", default_value_t = 16, help_heading = CIPHER)]
    steps: usize,
    /// The number of rounds, from 1 to 256; they share the steps, and each has its own leaders
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = CIPHER)]
    rounds: usize,
    /// The number of symbols in a step, from 1 to 16
    #[arg(long, value_name = "W", default_value_t = 2, help_heading = CIPHER)]
    width: usize,
    /// Draw only quasigroups that are simple, non-affine, polynomially-complete or shapeless;
    /// repeat it to ask for several
    #[arg(long, value_name = "PROPERTY", value_parser = property, value_delimiter = ',')]
    #[arg(help_heading = CIPHER)]
    require: Vec<Property>,
    /// Draw the key from this number, the same on every platform; it has no secret, and protects
    /// nothing
    #[arg(long, value_name = "S", help_heading = CIPHER)]
    seed: Option<u64>,
    #[command(flatten)]
    classical: MarkovskiArgs,
    /// How bytes become symbols [default: tight for sealed files, bytes for bare output]
    #[arg(long, value_parser = encoding_parser(), ignore_case = true, help_heading = ENCODING)]
    encoding: Option<Encoding>,
    /// Fit a homophonic or alphabet encoding to the first 8 MiB of FILE instead of English
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath, help_heading = ENCODING)]
    sample: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum IdentityType {
    /// ML-KEM-768 with X25519; its public key is long, and shares files only with its own kind
    #[value(alias = "pq", alias = "mlkem768x25519")]
    PostQuantum,
    /// Not post-quantum; its public key is short, and can share a file with SSH keys
    X25519,
}

#[derive(Clone, Copy, ValueEnum)]
enum FamilyName {
    /// T-quasigroups over Z_p, as in the paper
    Prime,
    /// Random Latin squares
    Table,
    /// Random tables in which only the rows, or only the columns, are permutations
    Groupoid,
    /// Linear quasigroups over a group, which are T-quasigroups if it is abelian
    Group,
}

fn group(name: &str) -> Result<Family, String> {
    let abelian = || AbelianGroup::named(name).map(Family::Abelian);
    Group::named(name).map(Family::Group).or_else(abelian).ok_or_else(|| {
        let others = Group::names().collect::<Vec<_>>().join(", ");
        format!(
            "the groups are {others}, and abelian ones of order up to 256 such as Z26 or Z4xZ2^3"
        )
    })
}

pub fn property(name: &str) -> Result<Property, String> {
    Property::named(name)
        .ok_or_else(|| format!("the properties are {}", joined(Property::ALL, ", ")))
}

impl Args {
    fn family(&self) -> Result<Family> {
        use FamilyName as Name;
        Ok(match (self.family, self.prime, self.order, &self.group) {
            (None | Some(Name::Prime), p, None, None) => Family::Prime(p.unwrap_or(313)),
            (None | Some(Name::Table), None, order, None) => Family::Table(order.unwrap_or(256)),
            (Some(Name::Groupoid), None, order, None) => Family::Groupoid(order.unwrap_or(256)),
            (None | Some(Name::Group), None, None, Some(group)) => group.clone(),
            (Some(Name::Group), None, None, None) => group("A5").map_err(Failure::usage)?,
            _ => Err(Failure::usage("that size is for another family").with_hint(
                "prime takes --prime, table and groupoid take --order, and group takes --group",
            ))?,
        })
    }

    fn create(&self, files: &Files) -> Result<Output> {
        self.output.as_deref().map_or(Ok(()), defaults::prepare_folder_for)?;
        files.create(self.output.as_deref(), self.force, Content::Key)
    }

    pub fn run(self, files: &mut Files) -> Result<()> {
        if let Some(kind) = self.identity {
            let mut output = self.create(files)?;
            let identity = match kind {
                IdentityType::PostQuantum => Identity::generate(),
                IdentityType::X25519 => Identity::generate_x25519(),
            };
            output.write_all(identity?.as_bytes())?;
            return output.finish();
        }
        let family = match self.classical.read(files)? {
            Some(cipher) => Family::Markovski(cipher),
            None => self.family()?,
        };
        let mut options =
            KeyOptions::default().steps(self.steps).rounds(self.rounds).width(self.width);
        options = self.require.iter().copied().fold(options, KeyOptions::require);
        if let Some(seed) = self.seed {
            options = options.seed(seed);
        }
        if let Some(encoding) = self.encoding {
            options = options.encoding(encoding);
        }
        if let Some(path) = &self.sample {
            let sample = read_up_to(&mut files.open(Some(path), "sample")?, SAMPLE_BYTES)?;
            // The limit must not cut a character in two.
            let cut = sample.utf8_chunks().last().filter(|_| sample.len() == SAMPLE_BYTES);
            options = options
                .sample(&sample[..sample.len() - cut.map_or(0, |last| last.invalid().len())]);
        }
        let mut output = self.create(files)?;
        let key = Key::generate(&options.family(family))?;
        if key.is_affine() && key.order() < 7 {
            messages::warn(
                "no T-quasigroup below p = 7 meets the paper's Corollary, so this key's do not",
            );
        }
        output.write_all(key.as_toml().as_bytes())?;
        output.finish()
    }
}
