use rand::{RngExt, SeedableRng};

use super::kernel::Divisor;
use super::*;

const ORDERS: [u64; 18] = [
    2,
    3,
    4,
    16,
    60,
    256,
    313,
    509,
    521,
    32_749,
    32_771,
    131_071,
    131_101,
    (1 << 31) - 1,
    (1 << 31) + 11,
    (1 << 33) + 17,
    (1 << 61) - 1,
    (1 << 63) - 25,
];

fn quotient(x: u64, m: u64, word_bits: u32) -> u64 {
    let Divisor { addend, multiplier, shift } = Divisor::new(m, word_bits);
    assert!(u128::from(multiplier) >> word_bits == 0);
    ((u128::from(x + addend) * u128::from(multiplier)) >> (word_bits + shift)) as u64
}

/// Rounding can only go wrong beside a multiple of m, and the error grows with x.
#[test]
fn multiplication_divides_exactly() {
    for (word_bits, first) in [(16, 2), (32, 130_000), (64, (1 << 33) - 500)] {
        let greatest = (u64::MAX >> (64 - word_bits)) - 1;
        for m in first..first + 1100 {
            let multiples = (1..40).flat_map(|n| [n * m, (greatest / m + 1 - n) * m]);
            for x in multiples.flat_map(|x| [x - 1, x]).chain([0, greatest]) {
                assert_eq!(quotient(x, m, word_bits), x / m, "{x} / {m}");
            }
        }
    }
}

/// With random input, each direction must accept exactly what the other one writes.
fn refuses_what_is_never_written<W: Word>(order: u64, backend: Backend) -> [usize; 2] {
    let mut rng = chacha20::ChaCha20Rng::seed_from_u64(order);
    let (encoding, packing) =
        (Columns::new(order, Rounding::Down), Columns::new(order, Rounding::Up));
    let mut refusals = [0; 2];
    for trial in 0..200 {
        let count = (1 + trial % 7) * encoding.count();
        // One column is random or as high as can be, so that a single fault decides the outcome.
        let column = trial % encoding.count();
        let mut symbols = vec![W::new(0); count];
        for symbol in symbols.iter_mut().skip(column).step_by(encoding.count()) {
            *symbol = W::new(if rng.random() { order - 1 } else { rng.random_range(0..order) });
        }
        let (mut bytes, mut back) = (vec![0; encoding.bytes_for(count)], symbols.clone());
        let accepted = encoding.gather(backend, &symbols, &mut bytes);
        assert!(encoding.scatter(backend, &bytes, &mut back));
        assert_eq!(accepted, back == symbols, "encoding at {order}");
        refusals[0] += usize::from(!accepted);

        let mut bytes = vec![0; packing.bytes_for(count)];
        assert!(packing.gather(backend, &symbols, &mut bytes));
        for _ in 0..trial % 4 {
            let at = rng.random_range(0..bytes.len().div_ceil(W::BYTES)) * W::BYTES;
            bytes[at..].iter_mut().take(W::BYTES).for_each(|byte| *byte = 0xFF);
        }
        let (accepted, mut again) = (packing.scatter(backend, &bytes, &mut back), bytes.clone());
        let in_range = back.iter().all(|symbol| symbol.get() < order);
        let written = in_range && packing.gather(backend, &back, &mut again) && again == bytes;
        assert_eq!(accepted, written, "packing at {order}");
        refusals[1] += usize::from(!accepted);
    }
    refusals
}

#[test]
fn a_reader_refuses_exactly_what_no_writer_makes() {
    for &backend in Backend::ALL.iter().filter(|backend| backend.is_available()) {
        for order in ORDERS {
            let refusals =
                with_word!(order, W => refuses_what_is_never_written::<W>(order, backend));
            assert_eq!(refusals.map(|count| count == 0), [order.is_power_of_two(); 2], "{order}");
        }
    }
}
