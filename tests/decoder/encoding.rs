//! Section 3: from symbols back to bytes.

use super::key::Key;
use super::tight;

/// The default weights of `a` to `z`.
const LETTER_WEIGHTS: [u64; 26] = [
    63, 12, 22, 33, 98, 17, 16, 47, 54, 1, 6, 31, 19, 52, 58, 15, 1, 46, 49, 70, 21, 8, 18, 1, 15,
    1,
];

/// One of the five encodings, fitted to a key.
pub struct Encoding<'a> {
    key: &'a Key,
    kind: Kind,
}

enum Kind {
    Groups(Groups),
    Alphabet,
    Tight,
}

/// Groups of g bits, each written as k digits.
struct Groups {
    g: usize,
    k: usize,
    /// For `homophonic`, s(0) to s(256).
    starts: Option<Vec<u128>>,
}

impl<'a> Encoding<'a> {
    pub fn new(key: &'a Key, name: &str) -> Result<Self, String> {
        let q = u128::from(key.q);
        let span = |k: usize| q.pow(k as u32);
        let digits_for = |count: u128| (1..=9).find(|&k| span(k) >= count).unwrap();
        let groups = match name {
            "bytes" if q >= 256 => Groups { g: 8 * q.ilog(256) as usize, k: 1, starts: None },
            "bytes" => Groups { g: 8, k: digits_for(256), starts: None },
            "dense" => {
                let g = |k: usize| span(k).ilog2() as usize;
                let candidates = (digits_for(256)..).take_while(|&k| k == 1 || span(k) <= 1 << 48);
                let k = candidates.min_by(|&a, &b| (g(b) * a).cmp(&(g(a) * b))).unwrap();
                Groups { g: g(k), k, starts: None }
            }
            "homophonic" => {
                let k = digits_for(257);
                Groups { g: 8, k, starts: Some(starts(key, span(k))) }
            }
            "alphabet" => return Ok(Encoding { key, kind: Kind::Alphabet }),
            "tight" => return Ok(Encoding { key, kind: Kind::Tight }),
            _ => return Err(format!("unknown encoding {name}")),
        };
        Ok(Encoding { key, kind: Kind::Groups(groups) })
    }

    pub fn is_tight(&self) -> bool {
        matches!(self.kind, Kind::Tight)
    }

    /// A block's capacity is a multiple of this (section 5).
    pub fn unit(&self) -> usize {
        let w = self.key.width();
        let Kind::Groups(Groups { g, k, .. }) = self.kind else { return w };
        let fits = |n: &usize| n.is_multiple_of(w) && (n / k * g).is_multiple_of(8);
        (1..=8 * w).map(|groups| groups * k).find(fits).unwrap()
    }

    /// Decodes a whole plaintext, and takes off its padding.
    pub fn decode(&self, symbols: &[u64]) -> Result<Vec<u8>, String> {
        match &self.kind {
            Kind::Groups(groups) => groups.decode(self.key, symbols),
            Kind::Alphabet => decode_letters(self.key, symbols),
            Kind::Tight => tight::decode(self.key.q, self.key.width(), symbols),
        }
    }
}

impl Groups {
    fn decode(&self, key: &Key, symbols: &[u64]) -> Result<Vec<u8>, String> {
        let Groups { g, k, .. } = *self;
        if !symbols.len().is_multiple_of(k) {
            return Err("the symbols end inside a group".into());
        }
        let mut bytes = vec![0; (symbols.len() / k * g).div_ceil(8)];
        for (i, digits) in symbols.chunks(k).enumerate() {
            let number = digits.iter().rev().fold(0, |number, digit| number * key.q + digit);
            let group = match &self.starts {
                Some(starts) => starts.partition_point(|&s| s <= number.into()) as u64 - 1,
                None => number,
            };
            if group >> g != 0 {
                return Err("a number stands for no group".into());
            }
            for bit in 0..g {
                let at = i * g + bit;
                bytes[at / 8] |= ((group >> bit & 1) as u8) << (at % 8);
            }
        }
        let end = bytes.iter().rposition(|&byte| byte != 0).filter(|&end| bytes[end] == 0x80);
        let end = end.ok_or("the padding is missing")?;
        let mut fewest = (8 * (end + 1)).div_ceil(g) * k;
        while !fewest.is_multiple_of(key.width()) {
            fewest += k;
        }
        if symbols.len() != fewest {
            return Err("the padding is too long".into());
        }
        bytes.truncate(end);
        Ok(bytes)
    }
}

fn decode_letters(key: &Key, symbols: &[u64]) -> Result<Vec<u8>, String> {
    let end = symbols.iter().rposition(|&symbol| symbol != 0).filter(|&end| symbols[end] == 1);
    let end = end.ok_or("the padding is missing")?;
    if symbols.len() != (end + 1).next_multiple_of(key.width()) {
        return Err("the padding is too long".into());
    }
    let mut bytes = Vec::new();
    for symbol in &symbols[..end] {
        bytes.extend(key.letters.get(symbol).ok_or("a symbol stands for no letter")?.bytes());
    }
    Ok(bytes)
}

/// s(0) to s(256), where `span` is q^k.
fn starts(key: &Key, span: u128) -> Vec<u128> {
    let weight = |byte: usize| match byte as u8 {
        _ if !key.weights.is_empty() => key.weights[byte],
        b' ' => 165,
        b'\n' => 15,
        b',' => 11,
        b'.' => 9,
        letter @ b'a'..=b'z' => LETTER_WEIGHTS[usize::from(letter - b'a')],
        _ => 0,
    };
    let below = |byte: usize| (0..byte).map(|b| u128::from(weight(b))).sum::<u128>();
    (0..=256).map(|byte| byte as u128 + (span - 256) * below(byte) / below(256)).collect()
}
