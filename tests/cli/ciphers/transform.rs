//! `qcrypt transform`, the short forms of `trace`, and `analyze quasigroup --arity`.

use std::fs;

use serde_json::{Value, json};

use super::joined;
use crate::common;
use crate::shell::Shell;
use crate::terminal::converse;

const RUN: &str = "qcrypt transform --table q";

/// Each file credits its source.
fn published(name: &str) -> Value {
    serde_json::from_slice(&fs::read(format!("tests/data/literature/{name}.json")).unwrap())
        .unwrap()
}

/// It has Gligoroski's square in `q`, and his message in `m`.
fn shell() -> Shell {
    let shell = Shell::with_keys_only();
    shell.write("q", "2 1 0 3\n3 0 1 2\n1 2 3 0\n0 3 2 1\n");
    shell.write("m", "0 1 2 3 0\n");
    shell
}

#[test]
fn gligoroskis_r1_and_r2() {
    let (shell, data) = (shell(), published("r1-r2"));
    shell.write("q", data["table"].to_string());
    shell.write("m", data["input"].to_string());
    shell.ok(&format!("printf 'e:%s ' $({RUN} --rounds reverse m) > R1; cat R1 R1 > R2"));
    for name in ["R1", "R2"] {
        let output = shell.ok(&format!("{RUN} --rounds-file {name} m"));
        assert_eq!(output, joined(&data[name], " ") + "\n");
        let input = shell.ok(&format!("{RUN} --rounds-file {name} --inverse <<< '{output}'"));
        assert_eq!(input, "0 1 2 3 0\n");
    }
}

#[test]
fn damms_check_digit() {
    let (shell, data) = (shell(), published("damm"));
    shell.write("q", data["table"].to_string());
    assert_eq!(data["valid"].as_object().unwrap().len(), 4);
    for (number, is_valid) in data["valid"].as_object().unwrap() {
        let output = shell.ok(&format!("echo {number} | {RUN} --rounds e:0"));
        assert_eq!(json!(output.ends_with(" 0\n")), *is_valid, "{number}");
    }
}

#[test]
fn edon80s_setup_and_keystream() {
    let (shell, data) = (shell(), published("edon80"));
    shell.write("q", data["tables"].to_string());
    let digits = |hex: &Value| -> Vec<u8> {
        let bytes = hex::decode(hex.as_str().unwrap()).unwrap();
        bytes.iter().flat_map(|byte| [6, 4, 2, 0].map(|shift| byte >> shift & 3)).collect()
    };
    for vector in [&data["vectors"][0], &data["vectors"][1]] {
        let (key, stream) = (digits(&vector["key"]), digits(&vector["keystream"]));
        let run = |leaders: Vec<u8>, input: &[u8]| -> Vec<u8> {
            let round = |(i, leader): (usize, &u8)| format!("e@{}:{leader}\n", key[i % 40] + 1);
            shell.write("rounds", leaders.iter().enumerate().map(round).collect::<String>());
            shell.write("m", format!("{input:?}"));
            let output = shell.ok(&format!("{RUN} --rounds-file rounds m"));
            output.split_whitespace().map(|digit| digit.parse().unwrap()).collect()
        };
        let start = [&key[..], &digits(&vector["iv"]), &[3, 2, 1, 0, 0, 1, 2, 3]].concat();
        let leaders = run(start.iter().rev().copied().collect(), &start);
        let text: String = leaders.iter().map(u8::to_string).collect();
        assert_eq!(vector["leaders_after_iv_setup"], text);
        let output = run(leaders, &[0, 1, 2, 3].repeat(stream.len() / 2));
        assert!(output.iter().skip(1).step_by(2).eq(&stream));
    }
}

#[test]
fn the_published_cube_is_a_ternary_quasigroup() {
    let (shell, counts) = (shell(), published("counts"));
    let layers = &counts["ternary_numbering"]["layers"];
    shell.write("q", layers.to_string());
    let report = &shell.json("qcrypt analyze quasigroup --arity 3 --json q")["quasigroups"];
    assert_eq!(report.as_array().unwrap().len(), 1);
    assert_eq!(report[0]["quasigroup"], true);
    assert_eq!(report[0]["invertible_operands"], json!([1, 2, 3]));
    let mut chain = vec![3, 1];
    for (i, symbol) in [0, 1, 2, 3, 0].into_iter().enumerate() {
        chain.push(layers[chain[i]][chain[i + 1]][symbol].as_u64().unwrap() as usize);
    }
    let found = shell.json(&format!("{RUN} --arity 3 --rounds e:3,1 --json m"));
    assert_eq!(found["output"], json!(chain[2..]));
    let undone = shell.ok(&format!("{RUN} --arity 3 --rounds 'e:3,1,0,2 d(34):3,1,0,2' m"));
    assert_eq!(undone, "0 1 2 3 0\n");
}

#[test]
fn a_report_says_where_a_table_can_be_inverted() {
    let shell = shell();
    shell.write("two", "0 1\n0 1\n\n0 1\n1 0\n\n0 1\n1 0\n\n1 0\n0 1\n");
    let report = shell.ok("qcrypt analyze quasigroup --arity 3 two | tr -s ' '");
    let second = "two, table 2: order 2, arity 3\n quasigroup yes\n medial yes\n";
    let first = "two, table 1: order 2, arity 3\n quasigroup no\n invertible in operands 3\n";
    assert_eq!(report, format!("{first} medial no\n\n{second}"));
    assert_eq!(shell.ok("qcrypt analyze quasigroup --arity 3 --select 2 two | tr -s ' '"), second);
    shell.fails("qcrypt analyze quasigroup --arity 3 --select 3 two", 2, "from 1 to 2");
    shell.fails("qcrypt analyze quasigroup --arity 3 q", 5, "needs 4 squares");
    shell.fails("qcrypt analyze quasigroup --arity 3 --format gap two", 2, "cannot be used with");
}

#[test]
fn tables_count_across_files_and_agree_by_name() {
    let shell = shell();
    // The same group under two orders of its names, and then x*y = x - y.
    shell.write("q", "* | e a b\n--+------\ne | e a b\na | a b e\nb | b e a\n");
    let reordered = "* | b e a\n--+------\nb | a b e\ne | b e a\na | e a b\n";
    shell.write(
        "r",
        format!("{reordered}\n* | e a b\n--+------\ne | e b a\na | a e b\nb | b a e\n"),
    );
    let run = |rounds: &str| shell.ok(&format!("echo aabe | {RUN} --table r --rounds '{rounds}'"));
    assert_eq!([run("e:b"), run("e@2:b"), run("e@3:b")], ["e a e e\n", "e a e e\n", "a e a a\n"]);
    shell.write("s", "0 1 2\n1 2 0\n2 0 1\n");
    shell.fails(
        &format!("{RUN} --table s --rounds e:a m"),
        5,
        "table 2, at line 1 of s, has other",
    );
    shell.write("s", "1 2\n2 1\n");
    assert_eq!(shell.ok("echo 1,2,2 | qcrypt transform --table s --rounds d:2"), "2 2 1\n");
}

#[test]
fn every_form_shows_the_same_rounds() {
    let shell = shell();
    let run = format!("{RUN} m --rounds 'e:0 reverse d(12):3'");
    let rows = ["2 2 3 1 3", "3 1 3 2 2", "1 2 3 0 3"];
    assert_eq!(shell.ok(&format!("{run} --each-round")), rows.join("\n") + "\n");
    assert_eq!(shell.ok(&run), format!("{}\n", rows[2]));
    let data = shell.json(&format!("{run} --json --period"));
    assert_eq!(
        data["rounds"][1],
        json!({"round": "reverse", "output": [3, 1, 3, 2, 2], "period": 5})
    );
    assert_eq!([joined(&data["input"], " "), joined(&data["output"], " ")], ["0 1 2 3 0", rows[2]]);
    assert_eq!(data["input_period"], 4);

    shell.write("q", "* | a_1 b\n--+--\na_1 | a_1 b\nb | b a_1\n");
    let run = format!("echo b b b b | {RUN} --rounds e:b");
    assert_eq!(shell.ok(&format!("{run} --period")), "a_1 b a_1 b  (period 2)\n");
    assert_eq!(shell.json(&format!("{run} --json"))["output"], json!(["a_1", "b", "a_1", "b"]));
    let latex = [
        r"\begin{tabular}{l|*{4}{c}|l}",
        r"input & b & b & b & b & period 1 \\",
        r"\hline",
        r"e:b & $a_{1}$ & b & $a_{1}$ & b & period 2 \\",
        r"\end{tabular}",
    ];
    assert_eq!(shell.ok(&format!("{run} --period --format latex")), latex.join("\n") + "\n");
}

#[test]
fn trace_has_the_same_short_forms() {
    let shell = shell();
    let trace = "qcrypt trace -k keys/gligoroski.toml m";
    let transform = format!("{RUN} m --rounds 'e:0 e:3 e:2 e:1 e:0 e:0 e:3 e:2 e:1 e:0'");
    for (flags, same) in
        [("--each-round", "--each-round"), ("-d --each-round", "--inverse --each-round")]
    {
        assert_eq!(shell.ok(&format!("{trace} {flags}")), shell.ok(&format!("{transform} {same}")));
    }
    shell.ok(&format!("{trace} --png a; {transform} --png b; cmp a b"));
    shell.fails(&format!("{transform} --png b"), 1, "already exists");
    let latex = shell.ok(&format!("{trace} --format latex"));
    assert!(latex.ends_with("round\\ 10 & 0 & 3 & 2 & 0 & 2 \\\\\n\\end{tabular}\n"), "{latex}");
    let paper = shell.ok("echo 56 43 105 59 61 19 | qcrypt trace -k keys/paper.toml --each-round");
    assert_eq!(paper, "130 44 152 282 115 118\n");
    shell.fails(&format!("{trace} --json --each-round"), 2, "cannot be used with");
}

#[test]
fn rounds_are_read_as_people_type_and_save_them() {
    let shell = shell();
    let expected = shell.ok(&format!("{RUN} m --rounds 'e:3 reverse d(23):1'"));
    let commented = "# Three rounds\ne:3  # the first\n\nreverse\nd(23):1\n";
    let mut files = common::saved_elsewhere(commented);
    files.extend(["e:3, reverse, d(2,3)@1:1", "E: 3;\tReverse;\rD(2 3):1;"].map(Vec::from));
    files.extend(["e:3,reverse,d(2,3):1", "e:3;reverse;D(23)@1:1#last"].map(Vec::from));
    for file in files {
        shell.write("rounds", file);
        assert_eq!(shell.ok(&format!("{RUN} m --rounds-file rounds")), expected);
    }
    assert_eq!(shell.ok(&format!("{RUN} m --rounds e:3 --rounds 'reverse d(23):1'")), expected);
    shell.fails(&format!("{RUN} m --rounds rounds"), 2, "a file takes --rounds-file");
    shell.write("rounds", "e:0\n\ne:1 f:2\n");
    shell.fails(&format!("{RUN} m --rounds-file rounds"), 2, "rounds: line 3: round 3, `f:2`");
    shell.ok("qcrypt keygen --identity -o identity");
    shell.fails(&format!("{RUN} m --rounds-file identity"), 2, "identity holds a secret");
}

#[test]
fn a_bad_round_is_quoted_with_what_was_expected() {
    let shell = shell();
    for (round, expected) in [
        ("x:0", "expected e, d or reverse"),
        ("e", "expected a colon and then the leaders"),
        ("e:4", "expected leaders among the table's symbols, 0 to 3"),
        ("e:0,1", "expected 1 leader, not 2"),
        ("e:10", "expected 1 leader, not 2"),
        ("e(14):0", "expected the parastrophe (12)"),
        ("e(213):0", "expected the parastrophe (12)"),
        ("e(12:0", "expected the parastrophe (12)"),
        ("e@0:0", "expected the number of a table"),
        ("e@2:0", "there is only one table"),
    ] {
        let message = format!("round 2, `{round}`: {expected}");
        shell.fails(&format!("{RUN} m --rounds 'e:0 {round}'"), 2, &message);
    }
    shell.fails(&format!("echo 0 4 | {RUN} --rounds e:0"), 5, "line 1, column 3");
    shell.write("q", "# Row 1 repeats.\n0 1 2\n1 1 0\n2 0 1\n");
    assert_eq!(shell.ok(&format!("echo 1 1 2 | {RUN} --rounds e:0")), "1 1 0\n");
    let why = "table 1 cannot be inverted in operand 2: row 1 of the square at line 2 of q repeats";
    shell.fails(&format!("{RUN} --rounds 'e:0 d(23):0'"), 5, &format!("round 2, `d(23):0`: {why}"));
    let undo = format!("cannot undo round 1, `e:0`: {why}");
    shell.fails(&format!("{RUN} --rounds 'e:0 reverse' --inverse"), 5, &undo);
}

#[test]
fn leaders_named_e_and_d_start_no_round() {
    let shell = shell();
    shell.write("q", "[[['d', 'e'], ['e', 'd']], [['e', 'd'], ['d', 'e']]]");
    let run = format!("echo d d e | {RUN} --arity 3 --rounds e:d,e,d:e,d --each-round");
    assert_eq!(shell.ok(&run), "e d d\nd e e\n");
}

#[test]
fn data_in_the_place_of_a_file_gets_a_hint() {
    let shell = shell();
    shell.fails(&format!("{RUN} --rounds e:0 e:1 m"), 2, "--rounds in quotes");
    shell.fails(&format!("{RUN} --rounds e:0 e:1 < m"), 1, "--rounds in quotes");
    shell.fails(&format!("{RUN} --rounds e:0 01230"), 1, "in a file or through a pipe");
    shell.fails(&format!("{RUN} --table '01 10' --rounds e:0 m"), 1, "--table takes a file");
    let hint = "qcrypt analyze quasigroup -k KEY --format plain";
    shell.ok("cp keys/gligoroski.toml KEY");
    shell.fails("qcrypt transform --table KEY --rounds e:0 m", 5, hint);
    assert_eq!(
        shell.ok(&format!("{hint} | qcrypt transform --table - --rounds e:0 m")),
        "2 2 3 1 3\n"
    );
}

#[test]
fn a_mistyped_square_and_an_empty_input_get_warnings() {
    let shell = shell();
    assert_eq!(shell.ok(&format!("{RUN} --rounds e:0 m 2>&1")), "2 2 3 1 3\n");
    assert!(shell.ok(&format!("true | {RUN} --rounds e:0 2>&1")).contains("has no symbols"));
    shell.write("typo", "2103 3012 1230 0322");
    let shown = shell.ok(&format!("{RUN} --table typo --rounds e@2:0 m 2>&1"));
    let warning = "table 2 is not a quasigroup: row 3 of the square at line 1 of typo repeats";
    assert!(shown.contains(warning) && shown.ends_with("\n2 2 3 2 1\n"), "{shown}");
}

#[test]
fn an_input_that_changes_is_refused() {
    let shell = shell();
    // The input is opened before the FIFO, and read after it.
    for (command, file) in
        [("transform --rounds e:0 --table", "q"), ("trace --each-round -k", "keys/gligoroski.toml")]
    {
        let writer = format!("{{ echo 0 >> m; cat {file}; }} > fifo");
        let script = format!("rm -f fifo; mkfifo fifo; {writer} & qcrypt {command} fifo m");
        shell.fails(&script, 1, "m changed while it was being read");
    }
}

#[test]
fn a_picture_stays_off_the_terminal() {
    let shown = converse(&shell(), &format!("{RUN} --rounds e:0 --png - m"), &[("", ""); 0]);
    assert!(shown.contains("give --png the name of a file") && shown.contains("exit 2"), "{shown}");
}

#[test]
fn the_limits_are_refused() {
    let shell = shell();
    shell.fails(&format!("yes 0123 | {RUN} --rounds e:0"), 2, "at most 16777216 symbols");
    shell.write("rounds", "reverse\n".repeat(65_536));
    assert_eq!(shell.ok(&format!("{RUN} m --rounds-file rounds")), "0 1 2 3 0\n");
    shell.fails(&format!("{RUN} m --rounds-file <(cat rounds; echo e:0)"), 2, "1 to 65536 rounds");
    shell.fails(&format!("{RUN} m --rounds ''"), 2, "1 to 65536 rounds");
    shell.fails(&format!("yes e:0 | {RUN} m --rounds-file -"), 2, "larger than 4 MiB");
    shell.fails(&format!("{RUN} m --rounds e:0 --arity 11"), 2, "1048576 entries, not 4^11");
    shell.fails(&format!("{RUN} m --rounds e:0 --arity 1"), 2, "at least 2");
    shell.fails(&format!("printf %065d 0 | {RUN} --rounds-file rounds --png p"), 2, "room for 64");
    assert!(!shell.path("p").exists());
}
