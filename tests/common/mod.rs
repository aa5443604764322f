//! Seeded keys and data for the tests.
#![allow(dead_code, clippy::unwrap_used)]

use std::io::{self, Read};

use chacha20::ChaCha20Rng;
use qcrypt::algebra::{Group, OrthogonalSystem, Translation};
use qcrypt::{Key, Options};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

pub const PAPER: &str = include_str!("../../keys/paper.toml");
pub const ENGLISH: &str = include_str!("../data/english.txt");
/// The plaintext in a sealed block at p = 313, width 2, with the default encoding.
pub const BLOCK: usize = 130_848;
/// The header, the salt and the commitment; then a chunk with its tag.
pub const PREAMBLE: usize = 13 + 56;
pub const CHUNK: usize = 16_400;

pub fn rng(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

pub fn bytes(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rng(length as u64).fill(&mut bytes[..]);
    bytes
}

/// Random symbols, with runs of the least and the greatest.
pub fn symbols(order: u64, count: usize) -> Vec<u64> {
    let mut rng = rng(order);
    (0..count)
        .map(|i| [rng.random_range(0..order), order - 1, 0][(i / 37 % 5).saturating_sub(2)])
        .collect()
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Prime(u64),
    Table(usize),
    Group(&'static str),
}

/// A seeded random key file, with extreme values mixed in.
pub fn key_file(kind: Kind, width: usize, steps: usize, seed: u64) -> String {
    let rng = &mut rng(seed);
    let (heading, q) = match kind {
        Kind::Prime(p) => (format!("modulus = {p}"), p),
        Kind::Table(q) => (format!("order = {q}"), q as u64),
        Kind::Group(name) => (format!("group = \"{name}\""), Group::named(name).unwrap().order()),
    };
    let mut text =
        format!("{heading}\nleaders = {:?}\nsecret = \"{seed:064x}\"\n", elements(q, width, rng));
    for _ in 0..steps {
        let mut translation = |_| {
            let (fields, translation) =
                (quasigroup(kind, rng), Translation::ALL.choose(rng).unwrap());
            format!("{{ {fields}, kind = \"{translation}\", power = {} }}, ", power(rng))
        };
        text += &format!(
            "[[step]]\ntranslations = [{}]\n",
            (0..width).map(&mut translation).collect::<String>()
        );
        if let Some(system) = system(kind, width, rng).filter(|_| rng.random_ratio(7, 8)) {
            text += &format!("system = {system}\nsystem_power = {}\n", power(rng));
        }
    }
    text
}

pub fn key(kind: Kind, width: usize, steps: usize, seed: u64) -> Key {
    Key::parse(key_file(kind, width, steps, seed)).unwrap()
}

/// A key with the default modulus, width and number of steps.
pub fn usual_key() -> Key {
    key(Kind::Prime(313), 2, 16, 1)
}

fn elements(q: u64, count: usize, rng: &mut ChaCha20Rng) -> Vec<u64> {
    (0..count)
        .map(|_| if rng.random_ratio(1, 6) { q - 1 } else { rng.random_range(0..q) })
        .collect()
}

fn power(rng: &mut ChaCha20Rng) -> i64 {
    *[1, -1, 2, -3, 5, 8, 9, -77, 1001, i64::MAX, i64::MIN].choose(rng).unwrap()
}

fn shuffled(count: usize, rng: &mut ChaCha20Rng) -> Vec<usize> {
    let mut items: Vec<usize> = (0..count).collect();
    items.shuffle(rng);
    items
}

fn table(q: usize, values: impl Iterator<Item = usize>) -> String {
    let cells: Vec<u8> = values.map(|value| value as u8).collect();
    format!("table = {:?}", cells.chunks(q).map(hex::encode).collect::<Vec<_>>())
}

fn quasigroup(kind: Kind, rng: &mut ChaCha20Rng) -> String {
    match kind {
        Kind::Prime(p) => {
            let n = elements(p, 3, rng);
            format!("phi = {}, psi = {}, c = {}", n[0].max(1), n[1].max(1), n[2])
        }
        Kind::Table(q) => {
            let [a, b, c] = [(); 3].map(|()| shuffled(q, rng));
            table(q, (0..q * q).map(|i| c[(a[i / q] + b[i % q]) % q]))
        }
        Kind::Group(name) => {
            let group = Group::named(name).unwrap();
            let pairs =
                std::iter::repeat_with(|| [(); 2].map(|()| rng.random_range(0..group.order())));
            let found: Vec<_> =
                pairs.filter(|&images| group.is_automorphism(images)).take(2).collect();
            format!(
                "phi = {:?}, psi = {:?}, c = {}",
                found[0],
                found[1],
                rng.random_range(0..group.order())
            )
        }
    }
}

fn system(kind: Kind, w: usize, rng: &mut ChaCha20Rng) -> Option<String> {
    let list = |items: Vec<String>| format!("[{{ {} }}]", items.join(" }, { "));
    match kind {
        Kind::Prime(p) => {
            let mut draws = std::iter::repeat_with(|| {
                (0..w).map(|_| elements(p, w + 1, rng)).collect::<Vec<_>>()
            });
            let rows = draws.find(|rows| OrthogonalSystem::affine(p, rows).is_ok())?;
            Some(list(
                rows.iter()
                    .map(|row| format!("coefficients = {:?}, c = {}", &row[..w], row[w]))
                    .collect(),
            ))
        }
        Kind::Table(q) if q.pow(w as u32) <= 1 << 16 => {
            let images = shuffled(q.pow(w as u32), rng);
            Some(list(
                (0..w as u32).map(|i| table(q, images.iter().map(|x| x / q.pow(i) % q))).collect(),
            ))
        }
        _ => (w > 1).then(|| {
            format!("{{ cascade = {} }}", list((0..w).map(|_| quasigroup(kind, rng)).collect()))
        }),
    }
}

pub fn encrypt(key: &Key, plaintext: &[u8], options: &Options) -> Vec<u8> {
    let mut ciphertext = Vec::new();
    qcrypt::encrypt(key, plaintext, &mut ciphertext, options).unwrap();
    ciphertext
}

pub fn decrypt(key: &Key, ciphertext: &[u8], options: &Options) -> qcrypt::Result<Vec<u8>> {
    let mut plaintext = Vec::new();
    qcrypt::decrypt(key, ciphertext, &mut plaintext, options).map(|()| plaintext)
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The same text with other encodings, byte order marks and line endings.
pub fn saved_elsewhere(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        windows.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        text.replace('\n', "\r").into(),
        format!("\n \n{text}\n\n").into(),
        windows.into(),
    ]
}

/// A reader that returns at most `size` bytes a read, and now and then `Interrupted`.
pub struct Trickle<'a> {
    bytes: &'a [u8],
    size: usize,
    ready: bool,
}

pub fn trickle(bytes: &[u8], size: usize) -> Trickle<'_> {
    Trickle { bytes, size, ready: false }
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.ready = !self.ready;
        // An idle reader makes the decryptor check all that has arrived, so keep that rare.
        if self.ready && (self.bytes.len() < 600 || self.bytes.len().is_multiple_of(4999)) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let length = self.size.min(buffer.len());
        self.bytes.read(&mut buffer[..length])
    }
}
