//! Each kernel on one block in cache, for every back end. Rates are in bytes of plaintext.
//!
//! Run with `cargo bench --features bench`.

use std::fmt;

use divan::Bencher;
use divan::counter::BytesCount;
use qcrypt::kernels::{STAGES, stage};
use qcrypt::{Backend, Encoding, Family, Key, KeyOptions};

struct Case(&'static str, Backend);

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.0, self.1)
    }
}

fn cases() -> impl Iterator<Item = Case> {
    let backends = || Backend::ALL.iter().copied().filter(|backend| backend.is_available());
    STAGES.into_iter().flat_map(move |name| backends().map(move |backend| Case(name, backend)))
}

macro_rules! bench {
    ($($name:ident: $options:expr;)*) => {$(
        #[divan::bench(args = cases())]
        fn $name(bencher: Bencher, &Case(name, backend): &Case) {
            let key = Key::generate(&$options).expect("the options are valid");
            let (stage, bytes) = stage(name, &key, backend);
            bencher.counter(BytesCount::new(bytes)).bench_local(stage);
        }
    )*};
}

bench! {
    p313: KeyOptions::default();
    p313_bytes: KeyOptions::default().encoding(Encoding::Bytes);
    p313_dense: KeyOptions::default().encoding(Encoding::Dense);
    p313_homophonic: KeyOptions::default().encoding(Encoding::Homophonic);
    p313_width4: KeyOptions::default().width(4);
    p4093: KeyOptions::default().family(Family::Prime(4093));
    p65537: KeyOptions::default().family(Family::Prime(65_537));
    p2_61: KeyOptions::default().family(Family::Prime((1 << 61) - 1));
    table4: KeyOptions::default().family(Family::Table(4));
    table16: KeyOptions::default().family(Family::Table(16));
    table256: KeyOptions::default().family(Family::Table(256));
}

fn main() {
    divan::main();
}
