//! Every back end and several thread counts, against the reference and the independent decoder.
//! A back end that the processor lacks is reported as ignored.
#![allow(clippy::unwrap_used)]

mod common;
#[allow(dead_code, unused_imports)]
mod decoder;
// A unit test cannot be ignored at run time, so the private vector code is tested from here.
#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../src/simd/mod.rs"]
mod simd;

use std::sync::LazyLock;

use common::Kind;
use libtest_mimic::{Arguments, Trial};
use qcrypt::{Backend, Encoding, Key, Mode, Options, reference};
use rand::seq::SliceRandom;
use simd::{Isa, Vector, nibbles};

/// The primes on both sides of every change of word, and of method at that width.
const SHAPES: [(Kind, usize); 25] = [
    (Kind::Prime(2), 2),
    (Kind::Prime(313), 1),
    (Kind::Prime(313), 2),
    (Kind::Prime(313), 3),
    (Kind::Prime(313), 4),
    (Kind::Prime(353), 2),
    (Kind::Prime(359), 2),
    (Kind::Prime(367), 2),
    (Kind::Prime(1871), 16),
    (Kind::Prime(1873), 16),
    (Kind::Prime(9349), 2),
    (Kind::Prime(9371), 2),
    (Kind::Prime(32_749), 2),
    (Kind::Prime(32_771), 2),
    (Kind::Prime(92_681), 3),
    (Kind::Prime(92_683), 3),
    (Kind::Prime(613_566_727), 2),
    (Kind::Prime((1 << 31) - 1), 5),
    (Kind::Prime((1 << 31) + 11), 2),
    (Kind::Prime((1 << 61) - 1), 2),
    (Kind::Prime((1 << 63) - 25), 3),
    (Kind::Table(256), 2),
    (Kind::Table(5), 3),
    (Kind::Table(41), 3),
    (Kind::Group("A5"), 2),
];

fn decimal(symbols: &[u64]) -> Vec<u8> {
    (symbols.iter().map(u64::to_string).collect::<Vec<_>>().join(" ") + "\n").into()
}

/// A key, a long plaintext and its ciphertext by the reference, which is too slow to run for each
/// back end.
type Answer = (Key, Vec<u64>, Vec<u64>);

fn answer(file: &str, length: usize) -> Answer {
    // Short powers keep the reference quick; long ones have their own property test.
    let file = file.replace(&i64::MAX.to_string(), "2").replace(&i64::MIN.to_string(), "-2");
    let key = Key::parse(file).unwrap();
    let plaintext = common::symbols(key.order(), length / key.width() * key.width());
    let ciphertext = reference::encrypt(&key, &plaintext).unwrap();
    (key, plaintext, ciphertext)
}

static ANSWERS: LazyLock<Vec<Answer>> = LazyLock::new(|| {
    let of_shape = |((kind, width), seed): ((Kind, usize), u64)| {
        let (length, steps) = match kind {
            Kind::Prime(313 | 32_749 | 32_771) => (400_000, 3),
            Kind::Prime(_) => (70_000, 2),
            _ => (1200, 2),
        };
        answer(&common::key_file(kind, width, steps, seed), length)
    };
    SHAPES.into_iter().zip(0..).map(of_shape).collect()
});

/// The orders on both sides of each change of kernel, at each width: from one shuffle to several,
/// from shuffles to memory, and from cached rows to fetched ones.
const TABLE_ORDERS: [(usize, &[usize]); 6] = [
    (1, &[2, 3, 4, 5, 12, 16, 17, 128, 129, 256]),
    (2, &[2, 3, 4, 5, 16, 17, 129]),
    (3, &[2, 6, 7]),
    (4, &[4, 5]),
    (8, &[2]),
    (9, &[2]),
];

/// A key with so many steps in each round. The even rounds are over proper groupoids, and the odd
/// ones over quasigroups, mostly with systems.
fn table_key(order: usize, width: usize, rounds: &[usize], seed: u64) -> String {
    let rng = &mut common::rng(seed);
    let mut translation = |_| {
        let mut row = Vec::from_iter((0..=255_u8).take(order));
        let rows = (0..order).map(|_| {
            row.shuffle(rng);
            hex::encode(&row)
        });
        format!("{{ table = {:?}, kind = 'L' }}, ", rows.collect::<Vec<_>>())
    };
    let mut file = format!("order = {order}\nsecret = '{seed:064x}'\n");
    for (&steps, number) in rounds.iter().zip(seed..) {
        let own = common::key_file(Kind::Table(order), width, steps, number);
        file += &format!("[[round]]\n{}\n", own.lines().nth(1).unwrap());
        if number % 2 == 1 {
            file += &own[own.find("[[step]]").unwrap()..].replace("[[step]]", "[[round.step]]");
            continue;
        }
        for _ in 0..steps {
            let translations: String = (0..width).map(&mut translation).collect();
            file += &format!("[[round.step]]\ntranslations = [{translations}]\n");
        }
    }
    file
}

static TABLE_ANSWERS: LazyLock<Vec<Answer>> = LazyLock::new(|| {
    let mut cases: Vec<(usize, usize, &[usize], usize)> = Vec::new();
    for (width, orders) in TABLE_ORDERS {
        for &order in orders {
            // Past a batch; then rounds that are cut in different ways, and make two stages.
            cases
                .extend([(order, width, &[3][..], 66_000), (order, width, &[1, 1, 2, 5, 1], 3100)]);
        }
    }
    // The classical cipher, with enough batches to start threads.
    for order in [4, 16, 256] {
        cases.extend([(order, 1, &[1][..], 400_000), (order, 1, &[1; 7], 66_000)]);
    }
    cases.extend([(4, 2, &[2, 3][..], 400_000), (17, 1, &[1; 5], 400_000), (4, 1, &[700], 66_000)]);
    let of_case = |((order, width, rounds, length), seed)| {
        answer(&table_key(order, width, rounds, seed), length)
    };
    cases.into_iter().zip((0..).map(|i| i + i / 2)).map(of_case).collect()
});

fn one_chain(answers: &[Answer], backend: Backend) {
    for (key, plaintext, ciphertext) in answers {
        let w = key.width();
        // In steps: round vectors, segments and batches, and then everything.
        let edges = [0, 1, 2, 63, 64, 65, 97, 191, 192, 193, 256, 511, 513, 770, 3072];
        let edges = edges.into_iter().chain([16_384 / w, 32_768 / w + 1, 65_536 / w]);
        let short =
            edges.map(|steps| (steps * w, 1)).filter(|&(length, _)| length < plaintext.len());
        // A message of few batches starts no thread.
        let threads = if plaintext.len() > 66_000 { &[1, 2, 7][..] } else { &[1] };
        for (length, threads) in short.chain(threads.iter().map(|&n| (plaintext.len(), n))) {
            let options = Options::default().mode(Mode::Symbols).backend(backend).threads(threads);
            let [plaintext, ciphertext] =
                [plaintext, ciphertext].map(|side| decimal(&side[..length]));
            assert!(
                common::encrypt(key, &plaintext, &options) == ciphertext,
                "{key:?}, {length} symbols"
            );
            assert!(
                common::decrypt(key, &ciphertext, &options).unwrap() == plaintext,
                "{key:?}, {length} symbols"
            );
        }
    }
}

fn bytes(backend: Backend) {
    for (i, (key, ..)) in ANSWERS.iter().enumerate() {
        let peer = decoder::Key::parse(key.as_toml());
        let long = if key.order() == 313 { 6 * common::BLOCK + 1 } else { 135_000 };
        let mut plaintext = common::bytes(long);
        plaintext[1000..4000].fill(0xFF);
        plaintext[4000..5000].fill(0);
        for (length, encoding, threads) in [
            (0, Encoding::Bytes, 1),
            (1535, Encoding::Bytes, 1),
            (6144, Encoding::Dense, 1),
            (long, [Encoding::Bytes, Encoding::Dense][i % 2], 1 + i % 4),
        ] {
            let (plaintext, options) = (
                &plaintext[..length],
                Options::default().encoding(encoding).backend(backend).threads(threads),
            );
            let sealed = common::encrypt(key, plaintext, &options);
            assert!(
                decoder::open_sealed(decoder::Credential::Key(&peer), &sealed).unwrap()
                    == plaintext,
                "{key:?}, {length}"
            );
            assert!(
                common::decrypt(key, &sealed, &options).unwrap() == plaintext,
                "{key:?}, {length}"
            );
            let options = options.mode(Mode::Raw);
            let raw = common::encrypt(key, plaintext, &options);
            assert!(
                decoder::open_raw(&peer, encoding.name(), &raw).unwrap() == plaintext,
                "{key:?}, {length}"
            );
            assert!(
                common::decrypt(key, &raw, &options).unwrap() == plaintext,
                "{key:?}, {length}"
            );
        }
    }
}

/// Sealed blocks whose last row is a few lanes, nearly a vector or more, or all of them.
fn sealed_tables(backend: Backend) {
    for (key, ..) in &*TABLE_ANSWERS {
        let peer = decoder::Key::parse(key.as_toml());
        let digits = 255_u64.ilog(key.order()) as usize + 1;
        for (steps, encoding) in [1, 63, 65, 4096, 4096 + 130, 3 * 4096 + 64]
            .into_iter()
            .zip([Encoding::Bytes, Encoding::Tight].into_iter().cycle().skip(1))
        {
            let plaintext = common::bytes((steps * key.width() / digits).saturating_sub(1));
            let options = Options::default().encoding(encoding).backend(backend);
            let sealed = common::encrypt(key, &plaintext, &options);
            let theirs = decoder::open_sealed(decoder::Credential::Key(&peer), &sealed).unwrap();
            let ours = common::decrypt(key, &sealed, &options).unwrap();
            assert!(theirs == plaintext && ours == plaintext, "{key:?}, {steps} steps");
        }
    }
}

/// Every order at which `tight` changes its word, or starts to split off low bits.
fn tight(backend: Backend) {
    let primes = [2, 3, 251, 257, 313, 509, 521, 32_749, 32_771, 131_071, 131_101, (1 << 31) - 1];
    let larger = [(1 << 31) + 11, (1 << 33) - 9, (1 << 33) + 17, (1 << 61) - 1, (1 << 63) - 25];
    let shapes = primes.into_iter().chain(larger).map(|p| (Kind::Prime(p), 2));
    let others = [(Kind::Prime(313), 15), (Kind::Prime((1 << 63) - 25), 7), (Kind::Group("A5"), 3)];
    let powers_of_two = [(4, 2), (8, 3), (16, 2), (256, 1)].map(|(q, w)| (Kind::Table(q), w));
    for (kind, width) in shapes.chain(others).chain(powers_of_two) {
        let key = common::key(kind, width, 1, 3);
        let peer = decoder::Key::parse(key.as_toml());
        let block = decoder::tight::block_bytes(key.order(), width);
        // All ones and all zeros keep the states at their bounds.
        let mut cases = vec![vec![0xFF; 2000], vec![0; 2000]];
        cases.extend((0..300).step_by(if key.order() == 313 { 1 } else { 23 }).map(common::bytes));
        if key.order() > 3 {
            cases.extend([vec![0xFF; block], common::bytes(block - 1)]);
        }
        for (i, plaintext) in cases.iter().enumerate() {
            let options = Options::default().encoding(Encoding::Tight).backend(backend);
            let options = options.mode([Mode::Sealed, Mode::Raw][usize::from(i % 4 == 3)]);
            let file = common::encrypt(&key, plaintext, &options);
            let theirs = match i % 4 {
                3 => decoder::open_raw(&peer, "tight", &file),
                _ => decoder::open_sealed(decoder::Credential::Key(&peer), &file),
            };
            let ours = common::decrypt(&key, &file, &options).unwrap();
            assert!(theirs.unwrap() == *plaintext && ours == *plaintext, "{key:?}, case {i}");
        }
    }
}

fn look_ups<I: Isa, const SIZE: usize>(isa: I, count: usize) {
    let entries: Vec<u8> = (0..count).map(|i| ((i * i * i + i / 3) % 251 % 16) as u8).collect();
    let mut bytes: Vec<u8> = (0..256).map(|i| (i % count) as u8).collect();
    let mut table = [0; SIZE];
    nibbles::pack(entries.iter().copied(), &mut table);
    for bytes in bytes.chunks_mut(2 * I::U16::LEN) {
        I::U16::load_le(isa, bytes).look_up(isa, &table).store_le(bytes);
    }
    assert_eq!(bytes, entries.repeat(256 / count));
}

/// `isa` is `None` if the processor lacks the instruction set.
fn shuffles(name: &str, isa: Option<impl Isa + Send + 'static>) -> Trial {
    let trial = Trial::test(format!("{name}::shuffles_find_every_entry"), move || {
        let isa = isa.ok_or("this processor lacks the instruction set")?;
        look_ups::<_, { nibbles::FEW }>(isa, nibbles::FEW);
        look_ups::<_, { nibbles::MANY }>(isa, nibbles::MOST_ENTRIES);
        Ok(())
    });
    trial.with_ignored_flag(isa.is_none())
}

fn main() {
    let mut trials = vec![shuffles("portable", Some(simd::Portable))];
    #[cfg(target_arch = "x86_64")]
    {
        use simd::x86::{Avx2, Avx512};
        trials.extend([
            shuffles("avx2", Avx2::detect()),
            // On a processor with VBMI, no other test reaches this code.
            shuffles("avx512_without_vbmi", Avx512::detect().map(Avx512::without_vbmi)),
            shuffles("avx512_with_vbmi", Avx512::detect().filter(|isa| isa.has_vbmi())),
        ]);
    }
    for &backend in Backend::ALL {
        let tests: [(_, fn(Backend)); _] = [
            ("one_chain", |backend| one_chain(&ANSWERS, backend)),
            ("one_chain_of_tables", |backend| one_chain(&TABLE_ANSWERS, backend)),
            ("sealed_tables", sealed_tables),
            ("bytes", bytes),
            ("tight", tight),
        ];
        for (name, test) in tests {
            let trial = Trial::test(format!("{backend}::{name}"), move || {
                test(backend);
                Ok(())
            });
            trials.push(trial.with_ignored_flag(!backend.is_available()));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
