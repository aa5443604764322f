//! `Writer` and `Reader` in calls of 8 KiB, against `encrypt` and `decrypt` on one thread.
//!
//! Run with `cargo bench --bench streams`. The data is 1 GiB in memory, and the runs are interleaved.

use std::error::Error;
use std::hint::black_box;
use std::io::{self, Read, Write};
use std::time::Instant;

use qcrypt::{Key, KeyOptions, Options, Reader, Writer};

const CALL: usize = 8 << 10;
const RUNS: usize = 7;

type Work<'a> = &'a dyn Fn() -> Result<(), Box<dyn Error>>;

fn compare(name: &str, stream: Work, whole: Work) -> Result<(), Box<dyn Error>> {
    let mut times = [[0.0; RUNS]; 2];
    for run in 0..RUNS {
        for (work, times) in [stream, whole].iter().zip(&mut times) {
            let start = Instant::now();
            work()?;
            times[run] = start.elapsed().as_secs_f64();
        }
    }
    let [stream, whole] =
        times.map(|mut times| *times.select_nth_unstable_by(RUNS / 2, f64::total_cmp).1);
    Ok(writeln!(
        io::stdout(),
        "{name}: {stream:.2} s against {whole:.2} s, {:.2}x",
        whole / stream
    )?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let (key, options) = (Key::generate(&KeyOptions::default())?, Options::default().threads(1));
    let (mut plaintext, mut sealed) = (vec![0; 1 << 30], Vec::new());
    getrandom::fill(&mut plaintext)?;
    qcrypt::encrypt(&key, &plaintext[..], &mut sealed, &options)?;

    let write: Work = &|| {
        let mut writer = Writer::new(&key, io::sink(), &options)?;
        plaintext.chunks(CALL).try_for_each(|part| writer.write_all(part))?;
        Ok(writer.finish().map(drop)?)
    };
    compare("Writer", write, &|| Ok(qcrypt::encrypt(&key, &plaintext[..], io::sink(), &options)?))?;

    let read: Work = &|| {
        let (mut reader, mut buffer) = (Reader::new(&key, &sealed[..], &options)?, [0; CALL]);
        while reader.read(black_box(&mut buffer))? > 0 {}
        Ok(())
    };
    compare("Reader", read, &|| Ok(qcrypt::decrypt(&key, &sealed[..], io::sink(), &options)?))
}
