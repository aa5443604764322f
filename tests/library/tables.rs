//! The reader of Cayley tables, and the forms that it writes.

use std::fs;

use chacha20::ChaCha20Rng;
use qcrypt::Error;
use qcrypt::analysis::table::{self, Format, Table};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::common;

const ACCEPTED: &str = include_str!("../data/tables/accepted.txt");
const REFUSED: &str = include_str!("../data/tables/refused.txt");
const SQUARE: [[u8; 3]; 3] = [[1, 0, 2], [2, 1, 0], [0, 2, 1]];
const FORMATS: [Format; 4] = [Format::Plain, Format::Gap, Format::Latex, Format::Csv];

/// The three fields of each case's first line, and its text.
fn cases(file: &str) -> Vec<([&str; 3], &str)> {
    let cases = file.split("\n==== ").skip(1).map(|case| case.split_once('\n').unwrap());
    cases
        .map(|(head, text)| (head.split(" | ").collect::<Vec<_>>().try_into().unwrap(), text))
        .collect()
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(format!("tests/data/tables/samples/{name}")).unwrap()
}

fn rows(table: &Table) -> Vec<Vec<u8>> {
    table.rows().map(<[u8]>::to_vec).collect()
}

#[track_caller]
fn only(text: &str) -> Table {
    let mut tables = table::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(tables.len(), 1, "{text}");
    tables.remove(0)
}

fn is_warned(table: &Table) -> bool {
    table.warnings().concat().contains("passed over")
}

fn written(format: Format, symbols: &[String], rows: &[Vec<u8>]) -> String {
    format.lines(symbols, |x, y| rows[x][y].into()).map(|line| line + "\n").collect()
}

/// An isotope of Z_n.
fn square(n: usize, rng: &mut ChaCha20Rng) -> Vec<Vec<u8>> {
    let [a, b, c] = [(); 3].map(|()| {
        let mut images: Vec<usize> = (0..n).collect();
        images.shuffle(rng);
        images
    });
    (0..n).map(|x| (0..n).map(|y| c[(a[x] + b[y]) % n] as u8).collect()).collect()
}

#[test]
fn the_samples_hold_their_squares() {
    let expected: std::collections::BTreeMap<String, Vec<Vec<Vec<u8>>>> =
        serde_json::from_slice(&sample("expected.json")).unwrap();
    assert_eq!(expected.len(), 22);
    for (name, squares) in expected {
        let tables = table::read(&sample(&name)[..]).unwrap();
        assert_eq!(tables.iter().map(rows).collect::<Vec<_>>(), squares, "{name}");
    }
}

#[test]
fn every_notation_gives_the_same_square_however_it_is_saved() {
    for ([name, copies, symbols], text) in cases(ACCEPTED) {
        // Without a mark, UTF-16 is known only by a first character in ASCII.
        let text = format!("\n{text}");
        for bytes in common::saved_elsewhere(&text).into_iter().chain([text.into()]) {
            let tables = table::read(&bytes[..]).unwrap_or_else(|error| panic!("{name}: {error}"));
            assert_eq!(tables.len().to_string(), copies, "{name}");
            for table in &tables {
                assert_eq!(rows(table), SQUARE, "{name}");
                assert_eq!(table.symbols().join(" "), symbols, "{name}");
                assert_eq!(table.warnings(), [""; 0], "{name}");
            }
        }
    }
}

#[test]
fn what_is_damaged_or_ambiguous_is_refused_with_its_line_and_a_hint() {
    for ([name, message, hint], text) in cases(REFUSED) {
        let error = table::parse(text).expect_err(name);
        assert!(matches!(error, Error::Malformed(_)), "{name}");
        assert!(error.to_string().contains(message), "{name}: {error}");
        assert!(error.hint().unwrap().contains(hint), "{name}: {:?}", error.hint());
    }
    let legacy = table::read(&b"\xe0 \xe1\n\xe1 \xe0\n\xe0x \xe1y\n\xe1y \xe0x"[..]).unwrap_err();
    assert!(legacy.hint().unwrap().contains("UTF-8"), "{legacy}");
}

#[test]
fn whole_tables_before_an_error_are_kept() {
    let first = rows(&table::read(&sample("html_table.html")[..]).unwrap()[0]);
    for (name, count, cause) in [
        ("example_after_table.txt", 1, "line 10: this is not a whole square"),
        ("punctuation_square_dropped.txt", 1, "line 7: some symbols of this square are signs"),
        ("pandas_dict_columns.py", 0, "line 2: these lists may be the table's columns"),
    ] {
        let (tables, error) = table::read_until_error(&sample(name)[..]);
        assert_eq!(tables.iter().map(rows).collect::<Vec<_>>(), vec![first.clone(); count]);
        assert!(error.unwrap().to_string().starts_with(cause), "{name}");
    }
    for (text, count) in [
        ("0 1 2\n1 2 0\n2 0 1\n\n0 1", 1),
        ("0 1 2\n1 2 0\n2 0 1\n0 1 2 2 1 0 1", 1),
        ("0 1 2\n1 2 0\n2 0 1\nleader\n2", 1),
        // The first line may be a heading, and the last a row that is cut short.
        ("0 1 2\n1 2 0\n2 0 1\n0 1", 0),
        ("order = 4\n0 1 2\n1 2 0\n2 0 1\n\n0 1", 0),
        ("q = [[0, 1], [1, 0]]\n\n0 1 1\nq.reverse()", 0),
    ] {
        let (tables, error) = table::read_until_error(text.as_bytes());
        assert_eq!((tables.len(), error.is_some()), (count, true), "{text}");
    }
}

#[test]
fn a_second_square_is_never_dropped_whatever_its_symbols() {
    let signs: Vec<char> =
        ('!'..='~').filter(char::is_ascii_punctuation).chain(['é', 'x']).collect();
    let mut rng = ChaCha20Rng::seed_from_u64(5);
    for _ in 0..3000 {
        let n = rng.random_range(3..7);
        let (names, square) = (signs.sample(&mut rng, n).collect::<Vec<_>>(), square(n, &mut rng));
        let line = |row: &Vec<u8>| row.iter().map(|&x| format!("{} ", names[x as usize])).collect();
        let text =
            format!("0 1\n1 0\n\n{}", square.iter().map(line).collect::<Vec<String>>().join("\n"));
        if let Ok(tables) = table::parse(&text) {
            assert_eq!(tables.iter().map(Table::order).collect::<Vec<_>>(), [2, n], "{text}");
        }
    }
}

#[test]
fn what_had_to_be_assumed_against_a_hint_gets_a_warning() {
    let group = String::from_utf8(sample("unheaded_group_e_first.tex")).unwrap();
    for (text, warning) in [
        (&*group, "line 3: the table has no heading"),
        ("e a b\nb e a\na b e", "first row suggests another order"),
        ("1 i -1 -i\ni -1 -i 1\n-1 -i 1 i\n-i 1 i -1", "first row suggests another order"),
        ("q = [[0, 1], [1, 0]]\nmangle(q)", "line 2: the table is read as it stands before"),
        ("e b a\na e b\nb a e", "line 1: the table has no heading"),
        ("a b e\ne a b\nb e a", "line 1: the table has no heading"),
        ("1\t\t3\t2\n2\t1\t\t3\n\t3\t2\t1", "line 2: tabs were taken to align"),
    ] {
        assert!(only(text).warnings().concat().contains(warning), "{text}");
    }
    for text in ["a b c\nb c a\nc a b", "2 0 1\n0 1 2\n1 2 0", "* e a\ne e a\na a e"] {
        assert!(only(text).warnings().is_empty(), "{text}");
    }
}

#[test]
fn lists_under_keys_are_rows_with_a_warning() {
    for text in [
        "{1: [2, 1, 3], 2: [3, 2, 1], 3: [1, 3, 2]}",
        r#"{"0": [1, 0, 2], "1": [2, 1, 0], "2": [0, 2, 1]}"#,
        "{'z': ['x', 'z', 'y'], 'x': ['y', 'x', 'z'], 'y': ['z', 'y', 'x']}",
    ] {
        let table = only(text);
        assert_eq!(rows(&table), SQUARE, "{text}");
        assert!(table.warnings().concat().contains("list was taken as a row"), "{text}");
    }
}

#[test]
fn any_later_use_of_a_table_but_showing_it_gets_a_warning() {
    for later in [
        "q.columns = [2, 1, 3]",
        "q.index = names",
        "print(q.T)",
        "r = q.T",
        "_ = q.reverse()",
        "[row.reverse() for row in q]",
        "r = [row.reverse() for row in q]",
        "for row in q:\n    row.reverse()",
        "for row in q: row[0] = 1",
        "if q.reverse(): x = 1",
        "q[0], x = 1, 2",
        "q.append(q.pop(0))",
        "inverse[q[x][y]][y] = x",
        "assert q[0][0] == 1",
        "print(sorted(q))",
        "uint8_t mul(int x, int y) { return q[x][y]; }",
    ] {
        let table = only(&format!("q = [[1, 0, 2], [2, 1, 0], [0, 2, 1]]\n{later}"));
        assert_eq!(rows(&table), SQUARE, "{later}");
        assert!(table.warnings().concat().starts_with("line 2: the table is read as"), "{later}");
    }
}

#[test]
fn a_damaged_square_of_letters_is_refused_or_warned_of() {
    let mut rng = ChaCha20Rng::seed_from_u64(6);
    for n in (3..6).cycle().take(30) {
        let (names, square) = (["a", "b", "c", "d", "f"].map(String::from), square(n, &mut rng));
        let (plain, csv) = (Format::Plain, Format::Csv);
        let [plain, csv] = [plain, csv].map(|format| written(format, &names[..n], &square));
        let bare: String = csv.lines().skip(1).map(|line| format!("{}\n", &line[2..])).collect();
        let labelled: String =
            csv.lines().skip(1).map(|l| l.replacen(',', ": ", 1) + "\n").collect();
        let html = format!("<table><tr><td>{}</table>", bare.replace('\n', "<tr><td>"));
        for text in [plain, csv, bare, labelled, html.replace(',', "<td>")] {
            let is_name = |at: usize| {
                text[at..].starts_with(char::is_alphabetic)
                    && !text[..at].ends_with(|c: char| c.is_alphabetic() || "</".contains(c))
            };
            for at in (0..text.len()).filter(|&at| is_name(at)) {
                for new in ["", "z"] {
                    let slip = format!("{}{new}{}\n0 1\n1 0", &text[..at], &text[at + 1..]);
                    let (tables, _) = table::read_until_error(slip.as_bytes());
                    let is_told = |it: &Table| it.order() == n || is_warned(it);
                    assert!(tables.first().is_none_or(is_told), "{slip}");
                }
            }
        }
    }
}

#[test]
fn rows_squares_and_words_have_limits() {
    assert_eq!(table::parse(&"0110\n".repeat(50_000)).unwrap().len(), 50_000);
    for (line, count, limit) in [
        ("0110\n", 50_001, "50000 squares"),
        ("0\n", 200_001, "200000 rows"),
        ("0,", 500_001, "1000000 words"),
    ] {
        let error = table::parse(&line.repeat(count)).unwrap_err();
        assert!(error.to_string().contains(limit), "{error}");
    }
}

#[test]
fn the_latin_check_is_a_second_step() {
    for text in ["[[1,2,0],[1,0,2],[0,2,1]]", "* a b c\na b c a\nb b a c\nc a c b", "120102021"] {
        let table = only(text);
        assert_eq!(rows(&table), [[1, 2, 0], [1, 0, 2], [0, 2, 1]]);
        assert!(table.to_quasigroup().unwrap_err().to_string().contains("column"));
    }
    let table = only("* b a\nb b a\na a a");
    let error = table.to_quasigroup().unwrap_err();
    assert_eq!(error.to_string(), "not a Latin square: row a (line 3) repeats an entry");
    assert_eq!(format!("{table:?}"), "Table { order: 2, .. }");
}

#[test]
fn a_group_table_is_not_mistaken_for_its_own_headings() {
    let klein = [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]];
    let body = ["0 1 2 3", "1 0 3 2", "2 3 0 1", "3 2 1 0"];
    let beside = body.map(|row| format!("{} {row}", &row[..1])).join("\n");
    for top in ["", "0 1 2 3\n"] {
        assert_eq!(rows(&only(&format!("{top}{}", body.join("\n")))), klein);
        assert_eq!(rows(&only(&format!("{top}{beside}"))), klein);
    }
}

#[test]
fn the_smallest_and_largest_orders_are_read() {
    for text in ["0", "1\n", "1\n0", "Q := QuasigroupByCayleyTable([[1]]);"] {
        assert_eq!(rows(&only(text)), [[0]]);
    }
    for text in ["0 1\n1 0", "0110", "01\n10", "[1 2; 2 1]", "2\n1 2\n2 1", "2 2\n1 2\n2 1"] {
        assert_eq!(rows(&only(text)), [[0, 1], [1, 0]]);
    }
    let large = square(256, &mut ChaCha20Rng::seed_from_u64(1));
    let hex: Vec<String> =
        large.iter().map(|row| row.iter().map(|x| format!("{x:02X} ")).collect()).collect();
    assert_eq!(rows(&only(&hex.join("\n"))), large);

    let cells =
        |row: &Vec<u8>| row.iter().map(|x| format!("    <td class=\"x\">{x}</td>\n")).collect();
    let html = large.iter().map(cells).collect::<Vec<String>>().join("</tr><tr>");
    assert_eq!(rows(&only(&format!("<table><tr>{html}</tr></table>"))), large);

    let numbers: Vec<String> = (0..257).map(|x| x.to_string()).collect();
    let lines: Vec<String> = Format::Plain.lines(&numbers, |x, y| (x + y) % 257).collect();
    let error = table::parse(&lines.join("\n")).unwrap_err();
    assert!(error.to_string().contains("1 to 256 rows, but this has 257"), "{error}");
    assert!(table::read(std::io::repeat(b' ')).unwrap_err().to_string().contains("4 MiB"));
}

#[test]
fn what_is_written_reads_back() {
    let mut rng = ChaCha20Rng::seed_from_u64(2);
    let numbers = |range: std::ops::Range<i32>| range.map(|x| x.to_string()).collect();
    let names = |names: &[&str]| names.iter().map(|&name| name.into()).collect();
    let alphabets: [Vec<String>; 10] = [
        numbers(0..1),
        numbers(1..3),
        numbers(0..12),
        numbers(-2..3),
        names(&["e"]),
        names(&["n", "1"]),
        names(&["a", "0,1", "b"]),
        names(&["e", "a^2", "g_10", "α", "dark red", "(0,1)", "[2]", "x'", "order", "...", "--"]),
        (' '..='~').map(String::from).collect(),
        names(&["[[", "//", "/*", "*/", "\\begin{matrix}", "a\"b", "**a**", "\\\\", "→"]),
    ];
    for symbols in alphabets {
        let square = square(symbols.len(), &mut rng);
        for format in FORMATS {
            let text = written(format, &symbols, &square);
            let twice = format!("{0}\n{text}{0}\n{text}", format.comment("g1 (step 1, [\n0 1"));
            let tables = if symbols.len() == 1 {
                vec![only(&text)]
            } else {
                table::parse(&twice).expect(&twice)
            };
            assert_eq!(tables.len(), symbols.len().min(2), "{twice}");
            for table in tables {
                assert_eq!(rows(&table), square, "{text}");
                assert!(format == Format::Gap || table.symbols() == symbols, "{text}");
            }
        }
    }
}

/// A slip is caught by the reader or by the Latin check, and never gives another quasigroup.
#[test]
fn no_slip_in_a_headed_table_goes_unnoticed() {
    let mut rng = ChaCha20Rng::seed_from_u64(3);
    for symbols in [["2", "0", "3", "1"], ["e", "c", "a", "b"]] {
        let (symbols, square) = (symbols.map(String::from), square(4, &mut rng));
        for format in [Format::Plain, Format::Csv] {
            let text = written(format, &symbols, &square);
            for (at, old) in text.char_indices().filter(|(_, c)| c.is_alphanumeric()) {
                for new in symbols.iter().map(String::as_str).chain(["", "7", "z"]) {
                    let slip = format!("{}{new}{}", &text[..at], &text[at + 1..]);
                    let read = table::parse(&slip).and_then(|tables| tables[0].to_quasigroup());
                    assert_eq!(read.is_ok(), new == old.to_string(), "{slip}");
                }
            }
        }
    }
}

#[test]
fn mutated_files_give_sound_tables_or_a_clear_error() {
    let mut rng = ChaCha20Rng::seed_from_u64(4);
    let seeds: Vec<Vec<char>> = [ACCEPTED, REFUSED]
        .into_iter()
        .flat_map(cases)
        .map(|(_, text)| text.chars().collect())
        .collect();
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut text = seeds.choose(&mut rng).unwrap().clone();
        for _ in 0..rng.random_range(1..4) {
            let donor = seeds.choose(&mut rng).unwrap();
            let [gap, piece] = [text.len(), donor.len()].map(|length| {
                let start = rng.random_range(0..=length);
                start..length.min(start + [0, 1, 1, 2, 12].choose(&mut rng).unwrap())
            });
            text.splice(gap, donor[piece].iter().copied());
        }
        let text: String = text.into_iter().collect();
        match table::parse(&text) {
            Err(error) => assert!(error.hint().is_some(), "{text}"),
            Ok(tables) => {
                accepted += 1;
                let (table, format) = (&tables[0], *FORMATS.choose(&mut rng).unwrap());
                let again = only(&written(format, table.symbols(), &rows(table)));
                // Bare numbers do not show whether a table that lacks a symbol counts from 0.
                if table.to_quasigroup().is_ok() {
                    assert_eq!(rows(&again), rows(table), "{text}");
                }
            }
        }
    }
    assert!((2000..18_000).contains(&accepted), "{accepted}");
}

#[test]
fn a_packed_square_is_read_refused_or_warned_of() {
    let alphabet: Vec<char> = ('1'..='9').chain('A'..='Z').chain('a'..='z').collect();
    let (mut rng, mut warned) = (ChaCha20Rng::seed_from_u64(7), 0);
    for (n, first) in (3..=61).map(|n| (n, 0)).chain((3..=26).map(|n| (n, 35))) {
        let spell = |row: &Vec<u8>| row.iter().map(|&x| alphabet[first + usize::from(x)]).collect();
        let rows: Vec<String> = square(n, &mut rng).iter().map(spell).collect();
        for whole in ["", " ", "\n"].map(|separator| rows.join(separator)) {
            for second in [&whole[..], &whole[1..], &whole[..whole.len() * 5 / 6]] {
                let text = format!("0123412340234013401240123\n{second}\n\n0 1\n1 0\n");
                let Ok(tables) = table::parse(&text) else { continue };
                assert!(tables.iter().all(is_warned) != (tables.len() == 3), "{text}");
                warned += usize::from(tables.len() < 3);
            }
        }
    }
    assert!(warned > 200, "{warned}");
    for damaged in [
        "abc\nba\ncab",
        "baccbaac",
        "x y z\ny z x",
        "aab aba baa",
        "ash elm fir\nelm fur ash\nfir ash elm",
        "* | a b c\n--+------\na | a b c\nb | b a\nc | c a b",
    ] {
        let warnings = only(&format!("0 1\n1 0\n\n{damaged}")).warnings().concat();
        assert!(warnings.starts_with("line 4") && warnings.contains("passed over"), "{damaged}");
    }
}

#[test]
fn titles_and_prose_get_no_warning() {
    for text in [
        "Square 1\nSquare 2",
        "It was the best of times,\nit was the worst of times.",
        "Mississippi\nTable",
    ] {
        assert_eq!(only(&format!("{text}\n0 1 2\n1 2 0\n2 0 1")).warnings(), [""; 0], "{text}");
    }
}
