//! The literature's ciphers, from the tables and in the symbols that papers print.

mod pictures;
mod transform;

use serde_json::{Value, json};

use crate::shell::Shell;

fn joined(list: &Value, separator: &str) -> String {
    list.as_array().unwrap().iter().map(Value::to_string).collect::<Vec<_>>().join(separator)
}

/// Each example in the file names its source.
#[test]
fn published_examples_come_out_in_two_commands() {
    let examples: Vec<Value> =
        serde_json::from_str(include_str!("../data/markovski.json")).unwrap();
    assert_eq!(examples.len(), 3);
    let shell = Shell::with_keys_only();
    for example in examples {
        let rows = example["table"].as_array().unwrap().iter().map(|row| joined(row, " ") + "\n");
        shell.write("table", rows.collect::<String>());
        let leaders = joined(&example["leaders"], ",");
        let [plain, cipher] = ["plaintext", "ciphertext"].map(|side| joined(&example[side], " "));
        shell.ok(&format!("qcrypt keygen --markovski table --leaders {leaders} -fo key"));
        assert_eq!(
            shell.ok(&format!("echo {plain} | qcrypt encrypt -k key --symbols")).trim(),
            cipher
        );
        assert_eq!(
            shell.ok(&format!("echo {cipher} | qcrypt decrypt -k key --symbols")).trim(),
            plain
        );
        let trace = shell.json(&format!("echo {plain} | qcrypt trace -k key --json"));
        assert_eq!(trace["output"], example["ciphertext"]);
    }
}

#[test]
fn the_classical_key_keeps_the_symbols_of_its_table() {
    let shell = Shell::with_keys_only();
    shell.write(
        "words",
        "* | one two six\none | two six one\ntwo | two one six\nsix | one six two\n",
    );
    shell.ok("qcrypt keygen --markovski - --leaders one -o key < words");
    assert_eq!(
        shell.ok("echo one two six six | qcrypt encrypt -k key --symbols"),
        "two one one one\n"
    );
    let summary =
        shell.json("qcrypt keygen --markovski words --rounds 80 | qcrypt verify-key --json");
    assert_eq!(summary["summary"]["symbols"], json!(["one", "two", "six"]));
    assert_eq!(
        [&summary["summary"]["rounds"], &summary["summary"]["secret"]],
        [&json!(80), &json!(true)]
    );

    shell.write("two", "0 1\n1 0\n\n1 0\n0 1\n");
    let second = "qcrypt keygen --markovski two --select 2 --leaders 0";
    assert_eq!(shell.ok(&format!("echo 000 | qcrypt encrypt -k <({second}) --symbols")), "1 0 1\n");
    shell.fails("qcrypt keygen --markovski two", 2, "choose one with --select");
    shell.fails("qcrypt keygen --markovski two --select 3", 2, "from 1 to 2");
    shell.fails("qcrypt keygen --markovski words --leaders one,ten", 2, "from one to six");
    shell.fails("qcrypt keygen --markovski words --leaders one,,two", 2, "not a list");
    shell.fails("qcrypt keygen --markovski words --width 2", 2, "cannot be used with");
    shell.fails("qcrypt keygen --leaders 1", 2, "--markovski");
    shell.fails("qcrypt keygen --leaders 1 --order 4", 2, "cannot be used with");
}

#[test]
fn the_d_transformation_is_decryption_under_the_23_parastrophe() {
    let shell = Shell::with_keys_only();
    let table = [[2, 1, 0, 3], [3, 0, 1, 2], [1, 2, 3, 0], [0, 3, 2, 1]];
    shell.write("table", json!(table).to_string());
    let message = crate::common::symbols(4, 30).into_iter().map(|x| x as usize).collect::<Vec<_>>();
    // By definition, b(i) = a(i-1) * a(i), where a(0) is the leader.
    let d = |a: Vec<usize>, leader| {
        std::iter::once(leader).chain(a.clone()).zip(a).map(|(x, y)| table[x][y]).collect()
    };
    // Decryption takes the rounds from last to first.
    let expected: Vec<usize> = [2, 0, 1].into_iter().fold(message.clone(), d);
    let [message, expected] = [message, expected].map(|list| joined(&json!(list), " "));
    shell.ok("qcrypt analyze quasigroup --parastrophe 23 table | qcrypt keygen --markovski - --leaders 1,0,2 -o d");
    assert_eq!(
        shell.ok(&format!("echo {message} | qcrypt decrypt -k d --symbols")).trim(),
        expected
    );
}

#[test]
fn a_trace_shows_every_round_in_the_keys_names() {
    let shell = Shell::with_keys_only();
    let text = shell.ok("echo cat | qcrypt trace -k keys/letters.toml");
    assert!(text.contains("T^1(c) = d*c = u\n") && text.ends_with("is: u j t\n"), "{text}");
    let back = shell.json("echo ujt | qcrypt trace -k keys/letters.toml --decrypt --json");
    assert_eq!(
        [&back["output"], &back["steps"][1]["leaders"]],
        [&json!(["c", "a", "t"]), &json!(["u"])]
    );

    let back = shell.json("echo 03202 | qcrypt trace -k keys/gligoroski.toml --decrypt --json");
    assert_eq!(back["steps"].as_array().unwrap().len(), 50);
    assert_eq!([&back["steps"][0]["round"], &back["steps"][9]["round"]], [10, 1]);
    assert_eq!(back["between_rounds"][4], json!([0, 0, 1, 0, 3]));
    assert_eq!(back["output"], json!([0, 1, 2, 3, 0]));
}

#[test]
fn an_explanation_covers_rounds_and_groupoids() {
    let shell = Shell::with_keys_only();
    let text = shell.ok("qcrypt verify-key --explain keys/groupoid.toml");
    assert!(text.contains("g1: a proper groupoid") && text.contains("it allows: L L^-1"), "{text}");
    let verdict = shell.json("qcrypt verify-key --explain --json keys/gligoroski.toml");
    assert_eq!(verdict["rounds"][1], json!({ "leaders": [3], "first_step": 1, "last_step": 1 }));
    assert!(shell.ok("qcrypt verify-key keys/gligoroski.toml").contains("10 rounds of 1 step,"));
}

#[test]
fn required_properties_hold_or_are_refused() {
    let shell = Shell::with_keys_only();
    // Two in three squares of order 4 are complete and one in twelve is shapeless.
    for _ in 0..4 {
        let report = shell.json(
            "qcrypt keygen --order 4 --steps 4 --require shapeless --require polynomially-complete \
             | qcrypt analyze quasigroup -k - --json",
        );
        for g in &report["quasigroups"].as_array().unwrap()[..8] {
            assert_eq!([&g["shapeless"], &g["polynomially_complete"]], [true, true]);
        }
    }
    let report = shell.json(
        "qcrypt keygen --group Z2^2 --require simple | qcrypt analyze quasigroup -k - --json",
    );
    assert!(report["quasigroups"].as_array().unwrap().iter().all(|g| g["simple"] == true));
    shell.ok("qcrypt keygen --require simple");
    for (arguments, cause) in [
        ("--require shapeless", "no T-quasigroup over Z_p"),
        ("--order 3 --require non-affine", "of order 2 or 3"),
        ("--group Z26 --require polynomially_complete", "no T-quasigroup is"),
        ("--group Z6 --require simple", "none of 2000"),
        ("--family groupoid --require simple", "only random quasigroups"),
        ("--require pretty", "polynomially-complete"),
        ("--prime 26", "the group Z26"),
    ] {
        shell.fails(&format!("qcrypt keygen {arguments}"), 2, cause);
    }
}
