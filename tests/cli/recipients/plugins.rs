//! age plugins, through the mock of `tests/data/recipients/`.

use serde_json::json;

use super::shell;
use crate::terminal::converse;

#[test]
fn a_plugin_wraps_unwraps_and_fails_in_plain_words() {
    let shell = shell();
    let path = "PATH=$PWD/bin:$PATH";
    let sealed = shell.run(&format!("{path} qcrypt encrypt -R mock.pub -R x25519.pub -o c text"));
    assert_eq!(sealed.err, "qcrypt: plugin: touch the [2Jtoken\n");
    assert_eq!(
        shell.json("qcrypt inspect --json c")["recipients"],
        json!({ "X25519": 1, "mock": 1 })
    );
    shell.ok(&format!("{path} qcrypt decrypt -i mock.identity c | cmp - text"));
    // A plugin that is missing does not keep another identity from its turn.
    shell.ok("qcrypt decrypt -i mock.identity -i x25519.identity c | cmp - text");
    shell.ok(&format!("{path} MOCK=postquantum qcrypt encrypt -R mock.pub -R pq.pub -o pq text"));
    shell.fails(
        &format!("{path} qcrypt encrypt -R mock.pub -R pq.pub text"),
        2,
        "quantum computer",
    );
    let other = format!("qcrypt encrypt -R rsa.pub text | {path} qcrypt decrypt -i mock.identity");
    shell.fails(&other, 4, "no identity matches");
    for command in ["qcrypt encrypt -R mock.pub text", "qcrypt decrypt -i mock.identity c"] {
        shell.fails(command, 1, "cannot find the plugin age-plugin-mock");
        shell.fails(&format!("{path} MOCK=refuse {command}"), 1, "the token is jammed");
        let died = shell.run(&format!("{path} MOCK=die {command}"));
        let is_plain = died.err.contains("'age-plugin-mock'") && died.err.is_ascii();
        assert!(died.code == Some(1) && is_plain, "{died:?}");
    }
}

#[test]
fn a_plugin_can_ask_the_user() {
    let shell = shell();
    shell.ok("PATH=$PWD/bin:$PATH qcrypt encrypt -R mock.pub -o c text");
    for (mode, prompt, answer, end) in [
        ("pin", "PIN: ", "1234\n", "exit 0"),
        ("pin", "PIN: ", "4321\n", "wrong PIN"),
        ("name", "Slot: ", "first\n", "exit 0"),
        ("confirm", "Ready? [y: Go, n: Stop] ", "y\n", "exit 0"),
        ("confirm", "Ready? [y: Go, n: Stop] ", "n\n", "stopped"),
    ] {
        let script = format!(
            "PATH=$PWD/bin:$PATH MOCK={mode} qcrypt decrypt -i mock.identity c | cmp - text"
        );
        let shown = converse(&shell, &script, &[(prompt, answer)]);
        assert!(shown.contains(end) && !shown.contains("1234"), "{shown}");
    }
}

#[test]
fn a_relative_folder_of_the_path_is_never_searched() {
    let shell = shell();
    shell.write("age-plugin-mock", format!("#!/bin/sh\ntouch '{}'\n", shell.path("ran").display()));
    shell.ok("chmod +x age-plugin-mock; PATH=$PWD/bin:$PATH qcrypt encrypt -R mock.pub -o c text");
    for command in ["encrypt -R mock.pub text", "decrypt -i mock.identity c"] {
        for path in [".:$PATH", ":$PATH", "$PATH:", "bin:$PATH", "", "."] {
            let script = format!("program=$(type -P qcrypt); PATH={path} $program {command}");
            shell.fails(&script, 1, "cannot find the plugin");
        }
        shell.ok(&format!("PATH=.:$PWD/bin:$PATH qcrypt {command} > /dev/null"));
    }
    assert!(!shell.path("ran").exists());
}

#[test]
fn a_plugin_that_cannot_start_is_not_taken_for_a_wrong_identity() {
    let shell = shell();
    shell.ok("PATH=$PWD/bin:$PATH qcrypt encrypt -R mock.pub -o c text
              mkdir bad; echo '#!/no/such/shell' > bad/age-plugin-mock; chmod +x bad/*");
    for setting in ["PATH=$PWD/bad:$PATH", "PATH=$PWD/bin:$PATH TMPDIR=$PWD/missing"] {
        let cause = "cannot start the plugin age-plugin-mock: No such file";
        shell.fails(&format!("{setting} qcrypt decrypt -i mock.identity c"), 1, cause);
        shell.fails(
            &format!("{setting} qcrypt encrypt -R mock.pub text"),
            1,
            "cannot start a plugin",
        );
    }
}

#[test]
fn a_request_to_touch_the_token_is_shown_even_when_quiet() {
    let outcome = shell().run("PATH=$PWD/bin:$PATH qcrypt -q encrypt -R mock.pub -o c text");
    assert_eq!(outcome.err, "qcrypt: plugin: touch the [2Jtoken\n");
}

#[test]
#[cfg(target_os = "linux")]
fn plugins_that_have_ended_do_not_pile_up() {
    let shell = shell();
    let count = "grep -s '^[0-9]* ([^)]*) Z '$PPID' ' /proc/[0-9]*/stat | wc -l";
    let counts = shell.path("counts").display().to_string();
    let mock = shell.path("bin/age-plugin-mock").display().to_string();
    shell.write("age-plugin-mock", format!("#!/bin/sh\n{count} >> '{counts}'\nexec '{mock}' $1\n"));
    let zombies = shell.ok("chmod +x age-plugin-mock; mkdir d
         for i in {1..12}; do PATH=$PWD/bin:$PATH qcrypt encrypt -R mock.pub -o d/$i.qcr text; done
         PATH=$PWD:$PATH qcrypt decrypt -i mock.identity --each d; cat counts");
    let zombies: Vec<u32> = zombies.lines().map(|line| line.parse().unwrap()).collect();
    // The last few may have ended only just now.
    assert!(zombies.len() == 12 && zombies.iter().all(|&count| count < 6), "{zombies:?}");
}
