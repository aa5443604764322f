//! Boundaries, sizes and ranges.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use qcrypt::{Encoding, Error, Key, Mode, Options};

use crate::common::{self, BLOCK, CHUNK, Kind, PREAMBLE};

#[test]
fn every_length_round_a_boundary_comes_back() {
    let key = common::usual_key();
    // Rows and tiles; the last lengths of one, two and seven chunks; blocks; raw batches.
    let edges = [
        2048,
        6144,
        15_696,
        31_440,
        110_064,
        125_808,
        BLOCK,
        2 * BLOCK,
        129_723,
        65_536,
        67_584,
        131_072,
    ];
    for length in edges.into_iter().flat_map(|edge| edge - 3..edge + 3) {
        let plaintext = common::bytes(length);
        for (mode, encoding) in [Mode::Sealed, Mode::Raw]
            .into_iter()
            .flat_map(|m| [Encoding::Bytes, Encoding::Dense, Encoding::Tight].map(|e| (m, e)))
        {
            let options = Options::default().mode(mode).encoding(encoding);
            let ciphertext = common::encrypt(&key, &plaintext, &options);
            assert!(
                common::decrypt(&key, &ciphertext, &options).unwrap() == plaintext,
                "{length} {mode:?} {encoding}"
            );
        }
    }
}

#[test]
fn a_message_that_fills_its_chunk_gets_an_empty_last_one() {
    // At order 2^6 a column of 16 symbols takes 12 bytes, and 1365 columns and the count make 16384.
    let key = common::key(Kind::Table(64), 1, 1, 0);
    let plaintext = common::bytes(1365 * 8 - 1);
    let sealed = common::encrypt(&key, &plaintext, &Options::default().encoding(Encoding::Bytes));
    assert_eq!(sealed.len(), PREAMBLE + CHUNK + 16);
    assert_eq!(common::decrypt(&key, &sealed, &Options::default()).unwrap(), plaintext);
    assert!(common::decrypt(&key, &sealed[..sealed.len() - 16], &Options::default()).is_err());
}

#[test]
fn reads_of_one_byte_cross_block_boundaries() {
    let key = common::usual_key();
    for length in [BLOCK - 1, BLOCK, 131_072] {
        let plaintext = common::bytes(length);
        for options in [Options::default(), Options::default().mode(Mode::Raw)] {
            let (mut ciphertext, mut back) = (Vec::new(), Vec::new());
            qcrypt::encrypt(&key, common::trickle(&plaintext, 1), &mut ciphertext, &options)
                .unwrap();
            qcrypt::decrypt(&key, common::trickle(&ciphertext, 1), &mut back, &options).unwrap();
            assert!(back == plaintext);
        }
    }
}

#[test]
fn growth_stays_within_its_bounds() {
    let (key, plaintext) = (common::usual_key(), common::bytes(4 << 20));
    for (encoding, bound) in
        [(Encoding::Bytes, 1.045), (Encoding::Dense, 1.012), (Encoding::Tight, 1.003)]
    {
        let options = Options::default().encoding(encoding);
        let growth =
            common::encrypt(&key, &plaintext, &options).len() as f64 / plaintext.len() as f64;
        assert!(growth < bound, "{growth}");
        for width in 1..=16 {
            assert!(
                common::encrypt(&common::key(Kind::Prime(313), width, 1, 0), b"x", &options).len()
                    < 512
            );
        }
    }
}

#[test]
fn one_byte_is_sealed_within_256_by_default() {
    for p in [2, 313, 32_749, 65_537, (1 << 31) - 1, (1 << 31) + 11, (1 << 63) - 25] {
        let key = common::key(Kind::Prime(p), 2, 1, 0);
        assert!(common::encrypt(&key, b"x", &Options::default()).len() <= 256, "{p}");
    }
}

#[test]
fn a_key_that_names_no_encoding_seals_with_tight_and_keeps_bytes_when_bare() {
    let plain = common::usual_key();
    let named = Key::parse(format!("encoding = \"bytes\"\n{}", plain.as_toml())).unwrap();
    let sealed = [&plain, &named].map(|key| common::encrypt(key, b"x", &Options::default()));
    assert_eq!([sealed[0][10], sealed[1][10]], [5, 1]);
    // Deleting the line leaves the same key.
    assert_eq!(common::decrypt(&plain, &sealed[1], &Options::default()).unwrap(), b"x");
    let raw = Options::default().mode(Mode::Raw);
    assert_eq!(common::encrypt(&plain, b"x", &raw), common::encrypt(&named, b"x", &raw));
}

pub struct Counting<'a>(pub Cursor<&'a [u8]>, pub usize);

impl Read for Counting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1 += count)
    }
}

impl Seek for Counting<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

fn range(key: &Key, file: &[u8], start: usize, end: usize) -> (qcrypt::Result<()>, Vec<u8>, usize) {
    let (mut input, mut part) = (Counting(Cursor::new(file), 0), Vec::new());
    let result = qcrypt::decrypt_range(
        key,
        &mut input,
        &mut part,
        start as u64..end as u64,
        &Options::default(),
    );
    (result, part, input.1)
}

#[test]
fn a_range_is_the_same_slice_of_the_plaintext() {
    let (key, plaintext) = (common::usual_key(), common::bytes(3 * BLOCK));
    let points = [0, 1, BLOCK - 1, BLOCK, 129_723, 2 * BLOCK + 7, 3 * BLOCK, 9 * BLOCK];
    for options in [
        Options::default(),
        Options::default().encoding(Encoding::Dense),
        Options::default().armor(true),
    ] {
        let sealed = common::encrypt(&key, &plaintext, &options);
        for (start, end) in points.into_iter().flat_map(|start| points.map(|end| (start, end))) {
            let (result, part, _) = range(&key, &sealed, start, end);
            match plaintext.get(start..end.min(plaintext.len())) {
                Some(expected) => assert!(result.is_ok() && part == expected, "{start}..{end}"),
                None => assert!(
                    matches!(result, Err(Error::Usage(_))) && part.is_empty(),
                    "{start}..{end}"
                ),
            }
        }
    }
}

#[test]
fn a_range_reads_only_its_own_blocks_and_the_last() {
    let (key, plaintext) = (common::usual_key(), common::bytes(20 * BLOCK + 5));
    let mut sealed = common::encrypt(&key, &plaintext, &Options::default());
    sealed[PREAMBLE + 3 * 8 * CHUNK] ^= 1;
    let (result, part, read) = range(&key, &sealed, 7 * BLOCK + 10, 8 * BLOCK);
    assert!(result.is_ok() && part == plaintext[7 * BLOCK + 10..8 * BLOCK]);
    assert_eq!(read, sealed.len() - 19 * 8 * CHUNK);
    assert!(matches!(range(&key, &sealed, 3 * BLOCK, 3 * BLOCK + 1).0, Err(Error::Malformed(_))));
    for cut in [sealed.len() - 1, PREAMBLE + 20 * 8 * CHUNK, PREAMBLE + 81 * CHUNK] {
        let (result, part, _) = range(&key, &sealed[..cut], 0, 10);
        assert!(matches!(result, Err(Error::Malformed(_))) && part.is_empty());
    }
}

#[test]
fn failures_of_either_end_are_told_apart() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("gone"))
        }
    }
    let (key, plaintext) = (common::usual_key(), common::bytes(9 * BLOCK));
    for options in
        [Options::default(), Options::default().mode(Mode::Raw), Options::default().armor(true)]
    {
        let result = qcrypt::encrypt(&key, plaintext.chain(Broken), io::sink(), &options);
        assert!(matches!(result, Err(Error::Read(_))));
        let result = qcrypt::encrypt(&key, io::repeat(7), &mut vec![0; 8 * BLOCK][..], &options);
        assert!(matches!(result, Err(Error::Write(_))));
    }
}

/// A file whose size was `claimed` when it was measured.
struct Changing(Cursor<Vec<u8>>, u64);

impl Read for Changing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Changing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(if to == SeekFrom::End(0) { SeekFrom::Start(self.1) } else { to })
    }
}

impl qcrypt::Source for Changing {
    fn is_random_access(&self) -> bool {
        true
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset)
    }
}

#[test]
fn a_file_that_changes_size_gives_all_that_is_there_or_an_error() {
    let (key, plaintext) = (common::usual_key(), common::bytes(8 * BLOCK + 500));
    let options = Options::default().threads(3);
    for claimed in
        [0, 1, 3 * BLOCK, 6 * BLOCK + 7, plaintext.len(), 9 * BLOCK - 1, 9 * BLOCK, 20 * BLOCK]
    {
        let (mut file, mut sealed) =
            (Changing(Cursor::new(plaintext.clone()), claimed as u64), Vec::new());
        let result = qcrypt::encrypt_source(&key, &mut file, &mut sealed, &options);
        let opened = common::decrypt(&key, &sealed, &options);
        if claimed < 9 * BLOCK {
            assert!(result.is_ok() && opened.unwrap() == plaintext, "{claimed}");
            assert_eq!(file.0.position(), plaintext.len() as u64);
        } else {
            assert!(matches!(result, Err(Error::Read(_))) && opened.is_err(), "{claimed}");
        }
    }
}

#[test]
fn a_file_is_read_from_its_offset_and_left_at_its_end() {
    let (key, plaintext) = (common::usual_key(), common::bytes(7 * BLOCK));
    let options = Options::default().threads(3);
    let after_a_title = |contents: &[u8]| {
        let mut file = tempfile::tempfile().unwrap();
        io::Write::write_all(&mut file, &[b"title", contents].concat()).unwrap();
        file.seek(SeekFrom::Start(5)).unwrap();
        file
    };
    let (mut file, mut sealed, mut opened) = (after_a_title(&plaintext), Vec::new(), Vec::new());
    qcrypt::encrypt_source(&key, &mut file, &mut sealed, &options).unwrap();
    assert_eq!(file.stream_position().unwrap(), 5 + plaintext.len() as u64);
    let mut file = after_a_title(&sealed);
    qcrypt::SealedFile::open(&mut file).unwrap().decrypt(&key, &mut opened, &options).unwrap();
    assert!(opened == plaintext);
    assert_eq!(file.stream_position().unwrap(), 5 + sealed.len() as u64);
}

#[test]
fn the_length_of_a_sealed_file_is_known_beforehand() {
    use qcrypt::{Encoding, FileKey};

    let table = qcrypt::Key::parse(include_str!("../../keys/table.toml")).unwrap();
    for key in [common::usual_key(), table] {
        for (encoding, armor) in [(Encoding::Tight, false), (Encoding::Dense, true)] {
            let options = Options::default().encoding(encoding).armor(armor);
            let file_key = FileKey::new(&key, &options).unwrap();
            let edges = [0, 16_300, common::BLOCK - 70].map(|edge| (edge..edge + 90).step_by(7));
            for length in edges.into_iter().flatten().chain([common::BLOCK, 300_000]) {
                let real = common::encrypt(&key, &common::bytes(length), &options).len() as u64;
                let told = file_key.sealed_length(file_key.header(), length as u64, &options);
                assert_eq!(told, Some(real), "{encoding:?}, {length}");
            }
            assert_eq!(file_key.sealed_length(file_key.header(), u64::MAX, &options), None);
        }
    }
}
