//! `--png` of `trace` and `transform`.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::Cursor;
use std::path::Path;

use crate::common::{self, Kind};
use crate::shell::Shell;

const WHITE: [u8; 3] = [255; 3];

fn pixels(path: impl AsRef<Path>) -> Vec<Vec<[u8; 3]>> {
    let mut reader = png::Decoder::new(Cursor::new(fs::read(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    assert_eq!(frame.color_type, png::ColorType::Rgb);
    bytes.chunks(frame.line_size).map(|row| row.as_chunks().0.to_vec()).collect()
}

fn classical_key(shell: &Shell, table: &str) {
    let leaders = "0".repeat(256);
    shell.ok(&format!("echo {table} | qcrypt keygen --markovski - --leaders {leaders} -fo k"));
}

#[test]
fn each_row_is_a_round_of_the_trace_and_each_symbol_has_its_own_colour() {
    let shell = Shell::with_keys_only();
    shell.write("k", common::key_file(Kind::Prime(65_537), 2, 3, 1));
    shell
        .write("list", common::symbols(4, 301).iter().map(|x| format!("{x} ")).collect::<String>());
    for (flags, rounds, width) in [
        ("-k keys/gligoroski.toml", 10, 301),
        ("-k keys/gligoroski.toml --decrypt", 10, 301),
        ("-k k --pad", 1, 302),
    ] {
        assert_eq!(shell.ok(&format!("qcrypt trace {flags} -f --png picture list")), "");
        let trace = shell.json(&format!("qcrypt trace {flags} --json list"));
        let rows = trace["between_rounds"].as_array().unwrap().iter().chain([&trace["output"]]);
        let (picture, mut colours) = (pixels(shell.path("picture")), HashMap::new());
        assert_eq!((picture.len(), picture[0].len()), (rounds, width));
        for (symbol, pixel) in rows.flat_map(|row| row.as_array().unwrap()).zip(picture.concat()) {
            assert_eq!(*colours.entry(symbol).or_insert(pixel), pixel, "{flags}");
        }
        assert_eq!(colours.values().collect::<HashSet<_>>().len(), colours.len());
    }
}

#[test]
fn xor_draws_pascals_triangle_modulo_two() {
    let shell = Shell::with_keys_only();
    classical_key(&shell, "01 10");
    shell.ok("printf 1%063d 0 | qcrypt trace -k k --png picture");
    for (y, row) in pixels(shell.path("picture")).iter().enumerate() {
        // By Kummer's theorem, x + y choose x is odd exactly if adding them carries nothing.
        assert!(row.iter().enumerate().all(|(x, &pixel)| (pixel != WHITE) == (x & y == 0)));
    }
}

#[test]
fn the_pictures_in_the_docs_are_what_their_commands_draw() {
    let shell = Shell::with_keys_only();
    shell.write("message", "0 1 2 3\n".repeat(64));
    let rounds = format!("--rounds '{}'", "e:0 ".repeat(256));
    for (table, name) in [("0123 1032 2301 3210", "xor.png"), ("0213 2130 1302 3021", "noise.png")]
    {
        classical_key(&shell, table);
        shell.ok(&format!("qcrypt trace -k k --png {name} message"));
        shell.ok(&format!("echo {table} | qcrypt transform --table - {rounds} -f --png p message"));
        let expected = pixels(format!("docs/{name}"));
        assert!([name, "p"].iter().all(|it| pixels(shell.path(it)) == expected), "{name}");
    }
}

#[test]
fn a_failure_leaves_no_picture() {
    let shell = Shell::with_keys_only();
    shell.write("huge", common::key_file(Kind::Prime((1 << 31) - 1), 1, 1, 1));
    let draw = "qcrypt trace -k keys/markovski.toml --png picture";
    shell.fails(&format!("yes 1 | {draw}"), 2, "room for 65536 symbols");
    shell.fails(&format!(": | {draw}"), 2, "no symbols to draw");
    shell.fails(&format!("echo 1 7 | {draw}"), 5, "out of range");
    shell.fails("echo 1 | qcrypt trace -k huge --png picture", 2, "order of at most 16777216");
    assert!(!shell.path("picture").exists());
    shell.ok(&format!("{draw} <(yes 1 | head -65536)"));
    shell.fails(&format!("echo 1 | {draw}"), 1, "already exists");
    assert_eq!(pixels(shell.path("picture"))[0].len(), 65_536);
}
