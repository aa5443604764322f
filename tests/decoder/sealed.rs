//! Sections 5 and 6: from a sealed file to its blocks of symbols.

use argon2::{Algorithm, Argon2, Block, Params, Version};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use cobblestone::Key256;
use hkdf::Hkdf;
use sha2::Sha512;
use unicode_normalization::UnicodeNormalization;

use super::cipher::{Cipher, Operation};
use super::encoding::Encoding;
use super::key::Key;
use super::{bits, little_endian, tight};

const MAGIC: [u8; 8] = [0x89, 0x51, 0x43, 0x52, 0x0D, 0x0A, 0x1A, 0x0A];
const BLOCK_BYTES: usize = 131072;
const MAX_PACKED_BYTES: usize = 131067;
const STRIPE_COLUMNS: usize = 32;

/// What opens a sealed file.
#[derive(Clone, Copy)]
pub enum Credential<'a> {
    Key(&'a Key),
    Passphrase(&'a str),
    /// Any implementation of age, with an identity.
    #[allow(dead_code)] // Only a build with public keys has one.
    Age(&'a OpenAge<'a>),
}

type OpenAge<'a> = dyn Fn(&[u8]) -> Result<Vec<u8>, String> + 'a;

/// Opens a sealed file, binary or armored.
pub fn open_sealed(credential: Credential, file: &[u8]) -> Result<Vec<u8>, String> {
    let file = if file.starts_with(&MAGIC) { file } else { &unarmor(file)? };
    let fixed = file.get(..13).ok_or("the header is cut short")?;
    if fixed[..8] != MAGIC || fixed[8] != 1 {
        return Err("not a sealed file of version 1".into());
    }
    let encoding = match fixed[10] {
        1 => "bytes",
        2 => "dense",
        3 => "homophonic",
        4 => "alphabet",
        5 => "tight",
        code => return Err(format!("unknown encoding {code}")),
    };
    let length = 13 + little_endian(&fixed[11..]) as usize;
    let (header, body) = file.split_at_checked(length).ok_or("the header is cut short")?;
    let key = match (fixed[9], credential) {
        (1, Credential::Key(key)) if length == 13 => key,
        (2, Credential::Passphrase(passphrase)) => &unwrap_key(passphrase, header)?,
        (3, Credential::Age(open)) => &untrusted_key(&open(&header[13..])?)?,
        _ => return Err("the key source does not suit the credential".into()),
    };
    open_blocks(key, &Encoding::new(key, encoding)?, &open_envelope(input_key(key), header, body)?)
}

/// The key of the envelope, derived from the canonical form.
pub fn input_key(key: &Key) -> [u8; 32] {
    let hkdf = Hkdf::<Sha512>::new(Some(b"qcrypt v1 key"), &canonical_form(key));
    let mut output = [0; 32];
    hkdf.expand(b"qcrypt v1 envelope", &mut output).unwrap();
    output
}

fn canonical_form(key: &Key) -> Vec<u8> {
    fn numbers(form: &mut Vec<u8>, numbers: &[u64]) {
        form.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
    }
    fn operation(form: &mut Vec<u8>, operation: &Operation) {
        match operation {
            Operation::Affine(row) => numbers(form, row),
            Operation::Table(values) => form.extend(values),
        }
    }

    let mut form = Vec::new();
    numbers(&mut form, &[key.secret.len() as u64]);
    form.extend(&key.secret);
    let family = if key.affine { 1 } else { 2 };
    if key.rounds.len() == 1 {
        numbers(&mut form, &[family, key.q, key.width() as u64]);
    } else {
        numbers(&mut form, &[family + 2, key.q, key.width() as u64, key.rounds.len() as u64]);
    }
    for round in &key.rounds {
        numbers(&mut form, &[round.steps.len() as u64]);
        numbers(&mut form, &round.leaders);
        for step in &round.steps {
            for translation in &step.translations {
                operation(&mut form, &translation.quasigroup);
                numbers(&mut form, &[translation.kind, translation.power as u64]);
            }
            numbers(&mut form, &[step.system.as_ref().map_or(0, |system| system.power as u64)]);
            for member in step.system.iter().flat_map(|system| &system.operations) {
                operation(&mut form, member);
            }
        }
    }
    numbers(&mut form, &[key.weights.len() as u64]);
    numbers(&mut form, &key.weights);
    numbers(&mut form, &[key.letters.len() as u64]);
    for (&symbol, letter) in &key.letters {
        numbers(&mut form, &[symbol, letter.len() as u64]);
        form.extend(letter.bytes());
    }
    form
}

fn unarmor(text: &[u8]) -> Result<Vec<u8>, String> {
    // Blank space is ignored anywhere, so the first and last lines lose theirs too.
    let mut text = String::from_utf8_lossy(text).into_owned();
    text.retain(|c| !c.is_ascii_whitespace() && c != '>');
    let (_, rest) = text.split_once("-----BEGINQCRYPTFILE-----").ok_or("not a sealed file")?;
    let (digits, _) = rest.split_once("-----ENDQCRYPTFILE-----").ok_or("the armor has no end")?;
    STANDARD.decode(digits).map_err(|error| error.to_string())
}

fn open_envelope(key: [u8; 32], context: &[u8], envelope: &[u8]) -> Result<Vec<u8>, String> {
    cobblestone::decrypt(&Key256::from_bytes(&key), context, envelope)
        .map_err(|error| error.to_string())
}

fn unwrap_key(passphrase: &str, header: &[u8]) -> Result<Key, String> {
    let (context, wrapped) = header.split_at_checked(41).ok_or("the source data is cut short")?;
    let [memory, passes, lanes] = [13, 17, 21].map(|at| little_endian(&context[at..at + 4]) as u32);
    if memory > 1048576 || passes > 10 || lanes > 16 {
        return Err("Argon2 would cost too much".into());
    }
    let params = Params::new(memory, passes, lanes, None).map_err(|error| error.to_string())?;
    let blocks = vec![Block::default(); params.block_count()];
    let passphrase: String = passphrase.nfc().collect();
    let mut key = [0; 32];
    Argon2::new(Algorithm::Argon2id, Version::V0x13, params)
        .hash_password_into_with_memory(passphrase.as_bytes(), &context[25..], &mut key, blocks)
        .map_err(|error| error.to_string())?;
    Ok(Key::parse(str::from_utf8(&open_envelope(key, context, wrapped)?).unwrap()))
}

/// The page's template, with each number, kind and secret reduced to one letter.
fn untrusted_key(payload: &[u8]) -> Result<Key, String> {
    let text = str::from_utf8(payload).map_err(|error| error.to_string())?;
    let joined = text.replace('\n', "");
    let punctuation = ['=', ',', '[', ']', '{', '}', '"'];
    let rest = joined.strip_prefix("version=1modulus=313").unwrap_or_default();
    let outline = rest.split_inclusive(punctuation).map(|piece| {
        let word = piece.trim_end_matches(punctuation);
        let digits = word.strip_prefix('-').unwrap_or(word);
        let letter = match word {
            "L" | "R" | "P" | "L^-1" | "R^-1" | "P^-1" => "K",
            _ if word.len() == 64 && hex::decode(word).is_ok() => "H",
            _ if digits.len() <= 3 && digits.bytes().all(|c| c.is_ascii_digit()) => {
                if digits.is_empty() { word } else { "N" }
            }
            _ => word,
        };
        piece.replacen(word, letter, 1)
    });
    let translation = r#"{phi=N,psi=N,c=N,kind="K",power=N},"#;
    let system = r#"system=[{phi=N,psi=N,c=N},{parastrophe="N"}]system_power=N"#;
    let step = format!("[[step]]translations=[{translation}{translation}]{system}");
    let template = format!(r#"leaders=[N,N]secret="H"{}"#, step.repeat(4));
    if payload.len() != 1024 || outline.collect::<String>() != template {
        return Err("the stored key has another shape".into());
    }
    Ok(Key::parse(text))
}

fn open_blocks(key: &Key, encoding: &Encoding, message: &[u8]) -> Result<Vec<u8>, String> {
    if message.len().is_multiple_of(BLOCK_BYTES) {
        return Err("the last block is missing".into());
    }
    let (packing, cipher) = (Packing::new(key.q), Cipher::new(key));
    let most = MAX_PACKED_BYTES / packing.column_bytes() * packing.column_symbols();
    let tight = encoding.is_tight().then(|| tight::Columns::for_packing(key.q));
    let capacity = match tight {
        Some(_) => tight::capacity(key.q, key.width()),
        None => most - most % encoding.unit(),
    };
    let lanes = if key.affine { 1024 } else { 4096 };
    let mut symbols = Vec::new();
    for block in message.chunks(BLOCK_BYTES) {
        let (packed, count) = block.split_last_chunk().ok_or("a block has no count")?;
        let count = u32::from_le_bytes(*count) as usize;
        let length = match &tight {
            Some(columns) => columns.packed_length(count.min(capacity)),
            None => count.div_ceil(packing.column_symbols()) * packing.column_bytes(),
        };
        let valid = match block.len() {
            BLOCK_BYTES => count == capacity,
            _ => (1..=capacity).contains(&count) && packed.len() == length,
        };
        if !valid {
            return Err("a block has the wrong count".into());
        }
        let unpacked = match &tight {
            Some(columns) => columns.unpack(&packed[..length], count)?,
            None => packing.unpack(&packed[..length]),
        };
        symbols.extend(cipher.decrypt(&unpacked[..count], lanes)?);
    }
    encoding.decode(&symbols)
}

/// The parameters of packing, under the page's names.
struct Packing {
    /// B, the bits in a word.
    word: usize,
    t: usize,
    m: u64,
    d: usize,
    b: usize,
}

impl Packing {
    fn new(q: u64) -> Packing {
        let word = [16, 32].into_iter().find(|word| q < 1 << (word - 1)).unwrap_or(64);
        let mut candidates = vec![Packing { word, t: 0, m: q, d: 1, b: bits(q) as usize }];
        if q < 1 << 15 {
            for d in 2..=8 {
                for t in 0..bits(q) as usize {
                    let m = q.div_ceil(1 << t);
                    let span = m.saturating_pow(d as u32);
                    if span <= 1 << 15 {
                        candidates.push(Packing { word, t, m, d, b: d * t + bits(span) as usize });
                    }
                }
            }
        }
        // A tie goes to the first candidate.
        candidates.into_iter().min_by(|x, y| (x.b * y.d).cmp(&(y.b * x.d))).unwrap()
    }

    fn column_symbols(&self) -> usize {
        self.word * self.d
    }

    fn column_bytes(&self) -> usize {
        self.b * self.word / 8
    }

    /// Unpacks whole columns.
    fn unpack(&self, packed: &[u8]) -> Vec<u64> {
        let mut symbols = Vec::new();
        for stripe in packed.chunks(STRIPE_COLUMNS * self.column_bytes()) {
            let c = stripe.len() / self.column_bytes();
            let column = |j: usize| -> Vec<u8> {
                stripe.chunks(self.word / 8).skip(j).step_by(c).flatten().copied().collect()
            };
            let columns: Vec<_> = (0..c).map(|j| self.unpack_column(&column(j))).collect();
            for i in 0..self.column_symbols() {
                symbols.extend(columns.iter().map(|column| column[i]));
            }
        }
        symbols
    }

    /// The words are little-endian, so their bytes make the same bit stream as they do.
    fn unpack_column(&self, bytes: &[u8]) -> Vec<u64> {
        let Packing { t, m, d, b, .. } = *self;
        let read = |start: usize, count: usize| {
            let bit = |at: usize| u64::from(bytes[at / 8] >> (at % 8) & 1);
            (0..count).fold(0, |number, i| number | bit(start + i) << i)
        };
        let mut symbols = Vec::new();
        for start in (0..self.word).map(|bundle| bundle * b) {
            // A number of m^d or more makes the first symbol q or more, which the cipher refuses.
            let mut high = read(start + d * t, b - d * t);
            for i in 0..d {
                let place = m.pow((d - 1 - i) as u32);
                symbols.push((high / place) << t | read(start + i * t, t));
                high %= place;
            }
        }
        symbols
    }
}
