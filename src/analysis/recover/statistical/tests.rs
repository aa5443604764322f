use super::*;
use crate::Key;
use crate::algebra::Zp;

const LOG: &[u8] = include_bytes!("../../../../tests/data/log.txt");
const FERRY: &[u8] = include_bytes!("../../../../tests/data/ferry.txt");

/// Encrypts a text in two steps, and hands on the reading that is chosen for each column.
fn with_choice(plaintext: &[u8], test: impl Fn(Ciphertext, Vec<Option<Reading>>, &Language)) {
    let key = Key::parse(include_str!("../../../../tests/data/log.toml")).unwrap();
    let plain: Vec<u64> = plaintext[..400].iter().map(|&byte| byte.into()).collect();
    let symbols = &key.encrypt_symbols(&plain).unwrap();
    let (text, english) = (Ciphertext { p: 313, width: 2, symbols }, Language::english());
    let choice = choose(text, 2, &Scorer::new(Zp::new(313).unwrap(), &english));
    test(text, choice.readings, &english);
}

#[test]
fn the_right_offset_is_found_where_the_commonest_bytes_are_rare_in_the_language() {
    with_choice(LOG, |text, readings, _| {
        let read = |at: usize| readings[at % 4].unwrap().symbol(text, text.point(at)) as u8;
        assert_eq!(text.places().map(read).collect::<Vec<_>>(), LOG[text.places()]);
    });
}

#[test]
fn a_column_that_is_one_letter_off_is_struck() {
    with_choice(FERRY, |text, readings, english| {
        assert_eq!(check::strike(text, &mut readings.clone(), english), 0);
        for (column, offset) in (0..4).flat_map(|column| [(column, 1), (column, 312)]) {
            let mut readings = readings.clone();
            readings[column].as_mut().unwrap().d += offset;
            check::strike(text, &mut readings, english);
            assert!(readings[column].is_none(), "{column}, {offset}");
        }
    });
}
