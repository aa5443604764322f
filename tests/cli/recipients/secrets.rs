//! No argument brings a secret, or an escape sequence, to the screen.

use super::shell;
use crate::shell::Shell;

/// Every command with each of its flags, and with none, as clap lists them for Bash.
fn places(shell: &Shell, command: &str) -> Vec<String> {
    let words = shell.ok(&format!(
        "source <(qcrypt completions bash); COMP_WORDS=({command} ''); COMP_CWORD={}
         _qcrypt qcrypt - {} || :; echo ${{COMPREPLY[@]}}",
        command.split(' ').count(),
        command.rsplit(' ').next().unwrap(),
    ));
    let flags = words.split_whitespace().filter(|word| word.starts_with('-'));
    let flags = flags.map(|flag| format!("{command} {flag}"));
    let help = shell.ok(&format!("{command} -h"));
    let groups = help.split("\n\n").filter(|group| group.starts_with("Commands"));
    let names =
        groups.flat_map(|group| group.lines().skip(1)).filter(|line| !line.starts_with("   "));
    let names =
        names.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help");
    let below = names.flat_map(|name| places(shell, &format!("{command} {name}")));
    flags.chain([command.to_owned()]).chain(below).collect()
}

#[test]
fn no_argument_of_any_command_repeats_a_secret() {
    let shell = shell();
    let places = places(&shell, "qcrypt");
    for place in ["qcrypt decrypt -k", "qcrypt analyze recover --known", "qcrypt inspect"] {
        assert!(places.iter().any(|found| found == place), "{place} is not in {places:?}");
    }
    for file in ["key.toml", "x25519.identity", "ed25519.identity"] {
        let sample = shell.ok(&format!("grep -Eom 1 '[[:alnum:]]{{40}}' <(grep -v '^#' {file})"));
        let tries = places.iter().map(|place| {
            let joint = if place.contains(" --") { "=" } else { "" };
            let joined = if place.contains(" -") {
                format!("{place}{joint}\"$secret\"")
            } else {
                format!("{place} -- $secret")
            };
            format!("{place} \"$secret\"; echo $?; {joined}; echo $?\n")
        });
        shell.write("script", format!("set -f; secret=$(< {file})\n{}", tries.collect::<String>()));
        let outcome = shell.run("bash script < /dev/null");
        assert_eq!(outcome.out, "2\n".repeat(2 * places.len()), "{file}");
        assert_eq!(outcome.err.matches("as a path").count(), 2 * places.len(), "{file}");
        assert!(!outcome.err.contains(&sample[..40]), "{file}");
    }
}

#[test]
fn a_secret_in_the_wrong_place_is_never_repeated() {
    let shell = shell();
    for name in ["pq", "x25519", "ed25519", "mock"] {
        let secret = shell.ok(&format!("grep -v '^#' {name}.identity"));
        let sample = secret.lines().max_by_key(|line| line.len()).unwrap();
        let pasted = format!("\"$(grep -v '^#' {name}.identity)\"");
        for script in [
            format!("qcrypt encrypt -r {pasted} text"),
            format!("qcrypt encrypt -R {pasted} text"),
            format!("qcrypt encrypt -R {name}.identity text"),
            format!("qcrypt encrypt --key={pasted} text"),
            format!("qcrypt decrypt -i {pasted} text"),
            format!("qcrypt recipient {pasted}"),
            format!("QCRYPT_KEY={pasted} qcrypt encrypt text"),
            format!("qcrypt rekey -k key.toml -r {pasted} text"),
            format!("qcrypt encrypt -R pq.pub text | QCRYPT_IDENTITY={pasted} qcrypt decrypt"),
        ] {
            let outcome = shell.run(&script);
            let is_quiet = outcome.out.is_empty() && !outcome.err.contains(&sample[18..]);
            assert!(outcome.code == Some(2) && is_quiet, "{script}\n{outcome:?}");
        }
    }
}

#[test]
fn a_passphrase_in_place_of_its_file_is_not_repeated() {
    let outcome = shell().run("qcrypt encrypt --passphrase-file \"$(cat pass)\" text");
    assert!(outcome.code == Some(1) && !outcome.err.contains("tulip"), "{outcome:?}");
    shell().fails("qcrypt encrypt --passphrase-file ./missing text", 1, "./missing: No such file");
}

#[test]
fn a_file_may_be_named_after_a_key() {
    shell().ok("qcrypt encrypt -R x25519.pub -o my-AGE-SECRET-KEY-backup.qcr text
                name='PRIVATE KEY--2026'; cp x25519.identity \"$name\"
                qcrypt decrypt -i \"$name\" --identity=\"$name\" my-AGE* | cmp - text");
}

#[test]
fn a_name_cannot_command_the_terminal() {
    let shell = shell();
    let name = "$'a\\e[2J\\xc2\\x9bb'";
    shell.ok(&format!("cp key.toml {name}"));
    for command in
        ["inspect", "verify-key", "inspect text", "keygen --steps", "decrypt -k key.toml -i"]
    {
        let shown = shell.run(&format!("CLICOLOR_FORCE=1 qcrypt {command} {name} 2>&1")).out;
        let is_plain = !shown.contains(|c: char| c.is_control() && c != '\n');
        assert!(is_plain && shown.contains("?b"), "{command}: {shown:?}");
    }
}

#[test]
fn a_secret_without_its_marks_is_cut_short_and_no_name_fakes_a_line() {
    let shell = shell();
    for secret in [
        "sed '1d;$d' ed25519-pkcs8.identity",
        "base64 -w0 key.toml",
        "grep -oE '[0-9a-f]{64}' key.toml",
    ] {
        let text = shell.ok(secret);
        let outcome = shell.run(&format!("qcrypt decrypt -k \"$({secret})\" text"));
        assert!(outcome.code == Some(1) && !outcome.err.contains(&text[4..16]), "{outcome:?}");
    }
    let script = r"mkdir d; : > d/$'a\nb\xe2\x80\xae.qcr'; qcrypt decrypt -k key.toml --each d";
    shell.fails(script, 5, "d/a?b?.qcr");
}
