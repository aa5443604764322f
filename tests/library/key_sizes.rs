//! Files that hold more than a key can, and valid keys that hold as much as they can.

use qcrypt::Key;

use crate::common::PAPER;

const TABLE: &str = "order = 2\nleaders = [0]\n\
    step = [{ translations = [{ table = [[0, 1], [1, 0]], kind = 'L' }] }]\n";
/// Well over the number of short items that a list may have.
const MANY: usize = 200_000;

fn numbered(item: impl Fn(usize) -> String) -> String {
    (0..MANY).map(item).collect()
}

#[test]
fn eight_million_leaders_are_refused_before_the_full_parse() {
    let errors =
        Key::check(format!("modulus = 313\nleaders = [{}]", "1,".repeat(8_000_000))).errors;
    let expected = "line 2, leaders: there is far more here than any valid key can hold";
    assert_eq!(errors.iter().map(ToString::to_string).collect::<Vec<_>>(), [expected]);
    assert_eq!(errors[0].remedy, "give 1 to 16 leaders");
}

#[test]
fn so_is_any_other_list_that_runs_on_and_any_heap_of_lists_or_tables() {
    let many = |start: &str, item: &str| format!("{start}{}", item.repeat(MANY));
    let files = [
        many("weights = [", "1,"),
        many("symbols = [", "1, "),
        many("unknown = [", "[],"),
        many("leaders = [[", "1,"),
        many("leaders = [", ","),
        many("step = [", "{},"),
        many("tables.a = [", "'a',"),
        many("alphabet.a = [", "1,"),
        many("a = [", "[[[[[[[[[[[[]]]]]]]]]]]],"),
        many("a = [", "{ a.a.a = 1 },"),
        numbered(|i| format!("[a{i}.a.a.a]\n")),
    ];
    for file in files {
        let errors = Key::check(&file).errors;
        assert!(errors.len() == 1 && errors[0].message.contains("far more"), "{:?}", &file[..50]);
    }
}

#[test]
fn a_valid_key_may_still_be_large_in_every_way_that_it_could() {
    let prime = PAPER.replace("= 313", "= 1000003");
    let files = [
        format!("{TABLE}tables.unused = [{}]", "[0, 1], '0100',".repeat(MANY / 2)),
        format!(
            "symbols = 'ab'\n{}tables.a = [{}]",
            TABLE.replace('0', "'a'").replace('1', "'b'"),
            "'ab',".repeat(MANY)
        ),
        format!("{TABLE}{}", numbered(|i| format!("tables.{i:x}=[]\n"))),
        format!(
            "group='Z2'\nleaders=[0]\nstep=[{}]",
            "{translations=[{phi=[[1]],psi=[[1]],c=[1],kind='L'}]},".repeat(50_000)
        ),
        format!("{TABLE}[tables]\n{}", numbered(|i| format!("t{i} = []\n"))),
        format!("alphabet.a = [{}]\n{prime}", numbered(|i| format!("{i},"))),
        format!("{prime}[alphabet]\n{}", numbered(|i| format!("a{i} = {i}\n"))),
        format!("{}{TABLE}", "\n # comment\r\n".repeat(MANY)),
    ];
    for file in files {
        assert_eq!(Key::check(&file).errors, []);
    }
}

#[test]
fn lines_are_counted_through_any_number_of_blank_ones() {
    let bad = PAPER
        .replace("phi = 127", "phi = 0")
        .replace("[110,", &format!("[110,{}", "#\n\n".repeat(MANY)));
    assert_eq!(Key::check(bad).errors[0].line, Some(17 + 2 * MANY));
}
