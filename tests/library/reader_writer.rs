//! `Writer` and `Reader`.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};

use qcrypt::{
    Encoding, Error, FileKey, Key, Mode, Options, Passphrase, Reader, SealedFile, Writer,
};
use rand::RngExt;

use crate::common::{self, BLOCK, CHUNK, PREAMBLE};
use crate::decoder;
use crate::streams::Counting;

fn alphabet() -> (Key, Vec<u8>) {
    let key = Key::parse(include_str!("../../keys/alphabet.toml")).unwrap();
    (key, "in the ψ of φ.\n".repeat(30_000).into())
}

#[test]
fn any_length_in_calls_of_any_size_is_a_file_of_the_documented_format() {
    let key = common::usual_key();
    let peer = decoder::Key::parse(key.as_toml());
    for (length, i) in [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK].into_iter().zip(0..) {
        let plaintext = common::bytes(length);
        let options = Options::default().armor(i % 2 == 1);
        for size in [1, 8191, 3 * BLOCK] {
            let mut writer = Writer::new(&key, Vec::new(), &options).unwrap();
            for part in plaintext.chunks(size) {
                assert_eq!(writer.write(&[]).unwrap(), 0);
                writer.write_all(part).and_then(|()| writer.flush()).unwrap();
            }
            let sealed = writer.finish().unwrap();
            let theirs = decoder::open_sealed(decoder::Credential::Key(&peer), &sealed);
            assert!(theirs.unwrap() == plaintext);

            let mut reader = Reader::new(&key, common::trickle(&sealed, size), &options).unwrap();
            let (mut back, mut buffer) = (Vec::new(), vec![0; size]);
            while let count @ 1.. = reader.read(&mut buffer).unwrap() {
                back.extend_from_slice(&buffer[..count]);
            }
            assert!(back == plaintext && reader.read(&mut buffer).unwrap() == 0);
        }
    }
}

#[test]
fn a_writer_that_is_dropped_leaves_a_file_that_does_not_open() {
    let (key, options) = (common::usual_key(), Options::default());
    for length in [0, 5, BLOCK, 2 * BLOCK + 5] {
        let mut sealed = Vec::new();
        let mut writer = Writer::new(&key, &mut sealed, &options).unwrap();
        writer.write_all(&common::bytes(length)).and_then(|()| writer.flush()).unwrap();
        drop(writer);
        assert!(matches!(common::decrypt(&key, &sealed, &options), Err(Error::Malformed(_))));
    }
}

#[test]
fn a_writer_that_has_failed_cannot_be_finished() {
    struct FailsOnce(bool);
    impl Write for FailsOnce {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            if std::mem::take(&mut self.0) {
                Err(ErrorKind::StorageFull.into())
            } else {
                Ok(bytes.len())
            }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let options = Options::default();
    let mut writer = Writer::new(&common::usual_key(), FailsOnce(true), &options).unwrap();
    for data in [&common::bytes(BLOCK)[..], b"more"] {
        assert_eq!(writer.write_all(data).unwrap_err().kind(), ErrorKind::StorageFull);
    }
    assert!(matches!(writer.finish(), Err(Error::Write(_))));

    let mut writer = Writer::new(&alphabet().0, io::sink(), &options).unwrap();
    assert_eq!(writer.write_all(&[b'Z'; 99]).unwrap_err().kind(), ErrorKind::InvalidData);
    assert!(matches!(writer.finish(), Err(Error::Malformed(_))));
    let bare = Writer::new(&common::usual_key(), io::sink(), &options.mode(Mode::Raw));
    assert!(matches!(bare, Err(Error::Usage(_))));
}

#[test]
fn a_reader_stops_at_damage_and_keeps_failing() {
    let (key, plaintext, options) =
        (common::usual_key(), common::bytes(3 * BLOCK), Options::default());
    let good = common::encrypt(&key, &plaintext, &options);
    let at = PREAMBLE + 16 * CHUNK;
    let flipped = [&good[..at + 9], &[!good[at + 9]], &good[at + 10..]].concat();
    for file in [flipped, good[..at].to_vec()] {
        let (mut reader, mut back) =
            (Reader::new(&key, Cursor::new(file), &options).unwrap(), Vec::new());
        let first = reader.read_to_end(&mut back).unwrap_err();
        assert!(back == plaintext[..2 * BLOCK]);
        for error in [first, reader.rewind().unwrap_err(), reader.read(&mut [0]).unwrap_err()] {
            assert!(matches!(error.downcast(), Ok(Error::Malformed(_))));
        }
    }
    // A file that is cut short has no length to give, and no end to read past.
    for to in [SeekFrom::End(0), SeekFrom::Start(9 * BLOCK as u64)] {
        let mut reader = Reader::new(&key, Cursor::new(&good[..at + CHUNK]), &options).unwrap();
        assert!(reader.seek(to).and_then(|_| reader.read(&mut [0])).is_err());
    }
    let other = common::key(common::Kind::Prime(313), 2, 1, 9);
    assert!(matches!(Reader::new(&other, &good[..], &options), Err(Error::WrongKey)));
}

#[test]
fn a_reader_seeks_as_a_cursor_over_the_plaintext_does() {
    let usual = |length| (common::usual_key(), common::bytes(length));
    let options = Options::default();
    let cases = [
        (usual(3 * BLOCK), options.clone()),
        (usual(3 * BLOCK + 77), options.clone().encoding(Encoding::Dense)),
        (usual(2 * BLOCK + 1), options.clone().armor(true)),
        (alphabet(), options.clone()),
        (usual(0), options),
    ];
    for ((key, plaintext), options) in cases {
        let mut file =
            Cursor::new([b"title", &common::encrypt(&key, &plaintext, &options)[..]].concat());
        file.set_position(5);
        let (mut reader, mut model) =
            (Reader::new(&key, file, &options).unwrap(), Cursor::new(plaintext));
        let mut rng = common::rng(1);
        for _ in 0..60 {
            let offset = rng.random_range(-4..=4) * BLOCK as i64 + rng.random_range(-2..=2);
            let ways = [
                SeekFrom::Start(offset.unsigned_abs()),
                SeekFrom::Current(offset),
                SeekFrom::End(offset),
            ];
            let to = ways[rng.random_range(0..3)];
            assert_eq!(reader.seek(to).ok(), model.seek(to).ok());
            let (limit, mut ours, mut expected) = (rng.random_range(0..5), Vec::new(), Vec::new());
            reader.by_ref().take(limit).read_to_end(&mut ours).unwrap();
            Read::by_ref(&mut model).take(limit).read_to_end(&mut expected).unwrap();
            assert_eq!(ours, expected, "{to:?}");
        }
    }
}

#[test]
fn a_seek_reads_only_the_block_that_it_needs() {
    let (key, plaintext, options) =
        (common::usual_key(), common::bytes(9 * BLOCK), Options::default());
    let sealed = common::encrypt(&key, &plaintext, &options);
    let (mut input, mut part) = (Counting(Cursor::new(&sealed), 0), [0; 9]);
    let mut reader = Reader::new(&key, &mut input, &options).unwrap();
    reader
        .seek(SeekFrom::Start(5 * BLOCK as u64))
        .and_then(|_| reader.read_exact(&mut part))
        .unwrap();
    drop(reader);
    assert_eq!((&part[..], input.1), (&plaintext[5 * BLOCK..][..9], PREAMBLE + 8 * CHUNK));
}

#[test]
fn a_file_key_serves_every_file_with_its_header_and_no_other() {
    let (passphrase, options) = (Passphrase::new("tulip").unwrap(), Options::default());
    let file_key = FileKey::new(&passphrase, &options).unwrap();
    let [a, b] = [(); 2].map(|()| {
        let mut writer = Writer::new(&file_key, Vec::new(), &options).unwrap();
        writer.write_all(b"same").unwrap();
        writer.finish().unwrap()
    });
    let header = 13 + usize::from(u16::from_le_bytes([a[11], a[12]]));
    assert!(a[..header] == b[..header] && a[header..][..24] != b[header..][..24]);
    let unlocked = SealedFile::open(&a[..]).unwrap().unlock(&passphrase).unwrap();
    assert_eq!(
        io::read_to_string(Reader::new(&unlocked, &b[..], &options).unwrap()).unwrap(),
        "same"
    );
    let other = common::encrypt(&common::usual_key(), b"", &options);
    assert!(matches!(Reader::new(&unlocked, &other[..], &options), Err(Error::WrongKey)));
}

#[test]
fn a_failed_flush_poisons_the_writer() {
    struct FlushFailsOnce(bool);
    impl Write for FlushFailsOnce {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            if std::mem::take(&mut self.0) { Err(ErrorKind::StorageFull.into()) } else { Ok(()) }
        }
    }
    let (key, options) = (common::usual_key(), Options::default());
    let mut writer = Writer::new(&key, FlushFailsOnce(true), &options).unwrap();
    for outcome in [writer.flush(), writer.flush(), writer.write_all(b"more")] {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::StorageFull);
    }
    assert!(matches!(writer.finish(), Err(Error::Write(_))));
}

/// What a key keeps from one file must not leak into a file with other options.
#[test]
fn threads_share_one_key_across_encodings_and_directions() {
    fn keeps_its_auto_traits<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(_: &T) {}
    let key = common::usual_key();
    let peer = decoder::Key::parse(key.as_toml());
    let check = |encoding| {
        let (options, plaintext) = (Options::default().encoding(encoding), common::bytes(5000));
        let file_key = FileKey::new(&key, &options).unwrap();
        keeps_its_auto_traits(&(&file_key, key.clone(), file_key.clone()));
        let mut sealed = Vec::new();
        qcrypt::encrypt(&file_key, &plaintext[..], &mut sealed, &options).unwrap();
        let theirs = decoder::open_sealed(decoder::Credential::Key(&peer), &sealed);
        assert!(theirs.unwrap() == plaintext);
        assert!(common::decrypt(&key, &sealed, &options).unwrap() == plaintext);
    };
    std::thread::scope(|scope| {
        for encoding in [Encoding::Tight, Encoding::Bytes, Encoding::Dense].repeat(3) {
            scope.spawn(move || check(encoding));
        }
    });
}
