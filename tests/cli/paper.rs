//! Every number of the paper's example.

use serde_json::{Value, json};

use crate::shell::Shell;

fn outputs(trace: &Value) -> Value {
    let list = |value: &Value, name: &str| value[name].as_array().unwrap().clone();
    let of_operation = |operation: &Value| -> Vec<Value> {
        list(operation, "applications")
            .iter()
            .flat_map(|application| list(application, "output"))
            .collect()
    };
    list(trace, "steps")
        .iter()
        .map(|step| list(step, "operations").iter().map(of_operation).collect::<Vec<_>>())
        .collect()
}

#[test]
fn encryption_passes_through_the_papers_numbers() {
    let trace =
        Shell::new().json("echo 56 43 105 59 61 19 | qcrypt trace -k keys/paper.toml --json");
    let expected = json!([
        [[160, 256, 152], [312], [126, 171, 130, 44]],
        [[82], [129, 57, 140], [98, 193, 152, 282]],
        [[312, 252, 305], [140, 239], [115, 118]],
    ]);
    assert_eq!(outputs(&trace), expected);
    assert_eq!(trace["output"], json!([130, 44, 152, 282, 115, 118]));
}

#[test]
fn decryption_passes_through_the_papers_numbers() {
    let trace = Shell::new()
        .json("echo 130 44 152 282 115 118 | qcrypt trace -k keys/paper.toml --decrypt --json");
    let expected = json!([
        [[126, 171, 152, 312], [256, 160, 56], [43]],
        [[98, 193, 82, 140], [105], [57, 129, 59]],
        [[305, 239], [252, 312, 61], [140, 19]],
    ]);
    assert_eq!(outputs(&trace), expected);
}

#[test]
fn the_explanation_has_the_papers_inverses() {
    let verdict = Shell::new().json("qcrypt verify-key --explain --json keys/paper.toml");
    let facts = |step: &Value| {
        let (t, f) = (&step["translations"], &step["system"]);
        json!([
            t[0]["inverse_operation"],
            t[1]["inverse_operation"],
            f["operations"][1],
            f["inverse"],
            f["determinant"]
        ])
    };
    let expected = json!([
        [[288, 299, 275], [287, 305, 174], [182, 287, 25], [[86, 136, 177], [289, 25, 0]], 138],
        [[67, 241, 116], [199, 197, 150], [27, 277, 202], [[216, 52, 178], [162, 152, 0]], 52],
        [[241, 216, 22], [47, 36, 192], [228, 134, 277], [[42, 272, 0], [50, 287, 61]], 313 - 280],
    ]);
    assert_eq!(verdict["steps"].as_array().unwrap().iter().map(facts).collect::<Value>(), expected);
}

#[test]
fn a_trace_of_any_family_ends_in_the_ciphertext_and_abridges_long_powers() {
    let shell = Shell::new();
    for key in [
        "key.toml",
        "keys/markovski.toml",
        "keys/width3.toml",
        "keys/table.toml",
        "keys/group.toml",
    ] {
        for (flag, command) in [("", "encrypt"), ("--decrypt", "decrypt")] {
            let input = "echo 3 1 0 2 2 1 0 3 3 1 2 0 | qcrypt";
            let text = shell.ok(&format!("{input} trace -k {key} {flag}"));
            assert!(text.ends_with(&format!(
                " is: {}",
                shell.ok(&format!("{input} {command} -k {key} --symbols"))
            )));
            assert!(
                text.lines().count() < 200 && (key != "key.toml" || text.contains(" more ..."))
            );
            assert!(
                shell.json(&format!("{input} trace -k {key} {flag} --json"))["steps"].is_array()
            );
        }
    }
}
