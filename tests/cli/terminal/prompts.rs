//! A prompt shares the terminal with other programs, and leaves it as it was.

use super::{assert_shows, converse, echoes, press, spawn};
use crate::shell::Shell;

const ASKED: &str = "Passphrase: ";
const TULIP: (&str, &str) = (ASKED, "tulip\n");

/// A folder with `locked`, which is `text` as armor under the passphrase "tulip".
fn with_locked() -> Shell {
    let shell = Shell::new();
    shell.ok("qcrypt encrypt --passphrase-file <(echo tulip) -ao locked text");
    shell
}

/// Prints "as before" if the script leaves the terminal's settings so.
fn watched(script: &str) -> String {
    format!(
        "before=$(stty -g); {script}; echo status $?; [ $(stty -g) = $before ] && echo as before"
    )
}

#[test]
fn prompts_in_a_pipeline_take_turns() {
    let shell = with_locked();
    let mut session = spawn(&shell, &watched("qcrypt decrypt locked | qcrypt encrypt -po new"));
    let mut shown = String::new();
    for _ in 0..2 {
        let lead = session.exp_string(ASKED).unwrap();
        // A second prompt would come out now, and take half of the answer.
        std::thread::sleep(std::time::Duration::from_millis(400));
        assert!(!echoes(&session));
        if lead.contains("Choose") {
            press(&session, "rose\n");
            assert_eq!(session.exp_string("Confirm passphrase: ").unwrap().trim(), "");
            press(&session, "rose\n");
        } else {
            press(&session, "tulip\n");
        }
        shown += &lead;
    }
    shown += &session.exp_eof().unwrap();
    assert_shows(&shown, &["status 0", "as before"], &["rose", "tulip"]);
    shell.ok("qcrypt decrypt --passphrase-file <(echo rose) new | cmp - text");
}

#[test]
fn a_prompt_does_not_wait_for_one_on_another_terminal() {
    let shell = with_locked();
    let mut waiting = spawn(&shell, "qcrypt decrypt locked");
    waiting.exp_string(ASKED).unwrap();
    assert_shows(&converse(&shell, "qcrypt decrypt locked", &[TULIP]), &["exit 0"], &[]);
    press(&waiting, "\x04");
    assert_shows(&waiting.exp_eof().unwrap(), &["no answer", "exit 1"], &[]);
}

#[test]
fn ctrl_c_stops_the_calling_script() {
    let script = watched("trap : INT; bash -c 'qcrypt decrypt locked; echo went on'");
    let shown = converse(&with_locked(), &script, &[(ASKED, "tu\x03")]);
    assert_shows(&shown, &["status 130", "as before"], &["went on", "tu\r"]);
}

#[test]
fn a_signal_at_a_prompt_restores_the_terminal() {
    let shell = with_locked();
    for (signal, status) in [("TERM", "status 143"), ("ALRM", "status 142")] {
        let script = watched("bash -c 'echo $$ > id; exec qcrypt decrypt locked'");
        let mut session = spawn(&shell, &script);
        session.exp_string(ASKED).unwrap();
        shell.ok(&format!("kill -{signal} $(< id)"));
        assert_shows(&session.exp_eof().unwrap(), &[status, "as before"], &[]);
    }
}

#[test]
fn a_suspended_prompt_gives_the_terminal_back_and_asks_again() {
    let script = format!("set -m; {}; fg", watched("qcrypt decrypt -o out locked"));
    let shell = with_locked();
    let shown = converse(&shell, &script, &[(ASKED, "ro\x1a"), TULIP]);
    assert_shows(&shown, &["as before", "exit 0"], &["tulip"]);
    shell.ok("cmp out text");
}

#[test]
fn a_pager_leaves_the_terminal_as_it_was() {
    let shell = with_locked();
    let pager = "own=$(stty -g < /dev/tty); stty -icanon -echo -echoe < /dev/tty; touch started
                 cat > out; stty $own < /dev/tty";
    let is_restored = |script: String| {
        let shown = converse(&shell, &watched(&script), &[TULIP]);
        shell.ok("cmp out text; rm out started");
        shown.contains("as before")
    };
    let later = "(until [ -e started ]; do sleep 0.02; done; qcrypt decrypt locked)";
    assert!(is_restored(format!("{later} | ({pager})")));
    // This pager starts once qcrypt has the terminal open, and so is about to ask. It stops qcrypt
    // until it is ready, so that the time it takes does not matter.
    if cfg!(target_os = "linux") {
        let qcrypt = "bash -c 'echo $$ > id; exec qcrypt decrypt locked'";
        let wait = "until [ -s id ] && read id < id; do :; done
                    until for fd in /proc/$id/fd/*; do [ $fd -ef /dev/tty ] && break; done; do :; done
                    kill -STOP $id";
        let pager = pager.replace("touch started", "touch started; kill -CONT $id");
        assert!(is_restored(format!("{qcrypt} | ({wait}; {pager})")));
    }
}

#[test]
fn pasted_armor_is_read_to_its_end_before_the_prompt() {
    let shell = with_locked();
    let armor = shell.ok("cat locked");
    for paste in [armor.clone(), format!("Hello,\n\n{armor}\nYours,\nA. Friend")] {
        let script = "echo ready; qcrypt decrypt -fo out && ! read -t 0.1 -n 1";
        let shown = converse(&shell, script, &[("ready", paste.as_str()), TULIP]);
        assert_shows(&shown, &["exit 0"], &["tulip"]);
        shell.ok("cmp out text");
    }
}
