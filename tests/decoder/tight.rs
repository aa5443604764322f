//! The `tight` encoding and its packing, one column and one bit at a time, with plain division.

use super::{bits, little_endian};

const MAX_PACKED_BYTES: usize = 131067;

/// The parameters of a change of base, under the page's names.
pub struct Columns {
    /// B.
    word: usize,
    c: usize,
    t: usize,
    m: u128,
    up: bool,
    /// s and M after each row, from no rows on.
    rows: Vec<(usize, u128)>,
    /// The size in bits of a column, for each number of rows.
    lengths: Vec<usize>,
}

impl Columns {
    pub fn for_packing(q: u64) -> Columns {
        Columns::new(q, true)
    }

    fn new(q: u64, up: bool) -> Columns {
        let word = [16, 32].into_iter().find(|word| q < 1 << (word - 1)).unwrap_or(64);
        let t = if bits(q) as usize <= word / 2 + 1 { 0 } else { bits(q) as usize - word / 2 };
        let round = |x: u128, s: usize| if up { x.div_ceil(1 << s) } else { x / (1 << s) };
        let m = round(q.into(), t);
        let mut columns =
            Columns { word, c: 1024 / word, t, m, up, rows: vec![(0, 1)], lengths: vec![0] };
        let (mut bound, mut total) = (1, 0);
        while total * columns.c <= 8 * MAX_PACKED_BYTES {
            let s = (0..).find(|&s| round(bound * m, s) * m < 1 << word).unwrap();
            (bound, total) = (round(bound * m, s), total + t + s);
            columns.rows.push((s, bound));
            columns.lengths.push(total + columns.final_bits(bound));
        }
        columns
    }

    fn final_bits(&self, bound: u128) -> usize {
        if self.up { bits(bound as u64) as usize } else { bound.ilog2() as usize }
    }

    fn bytes(&self, rows: usize) -> usize {
        self.lengths[rows] * self.c / 8
    }

    pub fn packed_length(&self, count: usize) -> usize {
        self.bytes(count / self.c) + count % self.c * self.word / 8
    }

    /// Where bit i of column j is in the stripe's bit stream.
    fn place(&self, rows: usize, j: usize, i: usize) -> usize {
        let (whole, rest) = (self.lengths[rows] / self.word, self.lengths[rows] % self.word);
        match i / self.word {
            line if line < whole => (line * self.c + j) * self.word + i % self.word,
            _ => whole * self.c * self.word + j * rest + i % self.word,
        }
    }

    pub fn unpack(&self, packed: &[u8], count: usize) -> Result<Vec<u64>, String> {
        let rows = count / self.c;
        let mut symbols = vec![0; rows * self.c];
        for j in 0..self.c {
            let mut end = self.lengths[rows];
            let mut take = |count: usize| {
                end -= count;
                let places = (end..end + count).rev().map(|i| self.place(rows, j, i));
                places
                    .fold(0, |number, at| number << 1 | u128::from(packed[at / 8] >> (at % 8) & 1))
            };
            let mut x = take(self.final_bits(self.rows[rows].1));
            for i in (0..rows).rev() {
                let (s, bound) = self.rows[i + 1];
                if x >= bound {
                    return Err("a state is not below its bound".into());
                }
                x = x << s | take(s);
                symbols[i * self.c + j] = ((x % self.m) << self.t | take(self.t)) as u64;
                x /= self.m;
            }
            if x != 0 {
                return Err("a state is left over".into());
            }
        }
        symbols.extend(packed[self.bytes(rows)..].chunks(self.word / 8).map(little_endian));
        Ok(symbols)
    }

    fn decode_stripe(&self, symbols: &[u64]) -> Result<Vec<u8>, String> {
        let rows = symbols.len() / self.c;
        if symbols[rows * self.c..].iter().any(|&symbol| symbol != 0) {
            return Err("the filling is not zero".into());
        }
        let mut bytes = vec![0; self.bytes(rows)];
        for j in 0..self.c {
            let (mut x, mut length) = (0, 0);
            let mut put = |number: u128, count: usize| {
                for bit in 0..count {
                    let at = self.place(rows, j, length + bit);
                    bytes[at / 8] |= ((number >> bit & 1) as u8) << (at % 8);
                }
                length += count;
            };
            for i in 0..rows {
                let (symbol, (s, bound)) = (u128::from(symbols[i * self.c + j]), self.rows[i + 1]);
                x = x * self.m + (symbol >> self.t);
                put(symbol, self.t);
                put(x, s);
                x >>= s;
                if symbol >> self.t >= self.m || x >= bound {
                    return Err("the symbols stand for no bytes".into());
                }
            }
            let final_bits = self.final_bits(self.rows[rows].1);
            if x >> final_bits != 0 {
                return Err("the last state is too large".into());
            }
            put(x, final_bits);
        }
        Ok(bytes)
    }
}

/// N, the symbols of a full stripe.
pub fn capacity(q: u64, w: usize) -> usize {
    let packing = Columns::for_packing(q);
    let counts = (1..packing.rows.len()).map(|rows| (rows * packing.c).next_multiple_of(w));
    counts.take_while(|&count| packing.packed_length(count) <= MAX_PACKED_BYTES).last().unwrap()
}

/// The plaintext of a full stripe.
#[allow(dead_code)]
pub fn block_bytes(q: u64, w: usize) -> usize {
    let columns = Columns::new(q, false);
    columns.bytes(capacity(q, w) / columns.c)
}

pub fn decode(q: u64, w: usize, symbols: &[u64]) -> Result<Vec<u8>, String> {
    let columns = Columns::new(q, false);
    let (mut bytes, mut last_start, mut last_count) = (Vec::new(), 0, 0);
    for stripe in symbols.chunks(capacity(q, w)) {
        (last_start, last_count) = (bytes.len(), stripe.len());
        bytes.extend(columns.decode_stripe(stripe)?);
    }
    let end = bytes.iter().rposition(|&byte| byte != 0);
    let end = end.filter(|&end| bytes[end] == 0x80 && end >= last_start).ok_or("no padding")?;
    let fewest = (1..).find(|&rows| columns.bytes(rows) > end - last_start).unwrap();
    if last_count != (fewest * columns.c).next_multiple_of(w) {
        return Err("the padding is too long".into());
    }
    bytes.truncate(end);
    Ok(bytes)
}
