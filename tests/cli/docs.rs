//! Runs the commands that the README and the docs show, and follows their links.
//!
//! In a `console` block a line that starts with `$ ` is a command, and the lines after it are its
//! output. A line `...` stands for any lines, and `[..]` for any text within a line. Each page
//! has a scratch folder of its own. A `toml` block must be a valid key.

use std::fs;
use std::path::PathBuf;

use crate::shell::Shell;

fn files() -> impl Iterator<Item = PathBuf> {
    fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path())
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = files().filter(|path| path.extension().is_some_and(|end| end == "md"));
    docs.chain(["README.md".into()])
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)).collect()
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("[..]") else { return pattern == line };
    let tails = |tail: &str| {
        (0..=tail.len()).filter_map(|at| tail.get(at..)).any(|end| line_matches(rest, end))
    };
    line.strip_prefix(start).is_some_and(tails)
}

fn matches(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        (["...", rest @ ..], _) => (0..=lines.len()).any(|at| matches(rest, &lines[at..])),
        ([pattern, rest @ ..], [line, others @ ..]) => {
            line_matches(pattern, line) && matches(rest, others)
        }
        _ => patterns.is_empty() && lines.is_empty(),
    }
}

#[test]
fn wildcards_match_only_what_they_should() {
    assert!(matches(&["a[..]c", "...", "z"], &["abc", "x", "y", "z"]));
    assert!(
        !matches(&["a[..]c"], &["abd"])
            && !matches(&["...", "y"], &["y", "z"])
            && !matches(&[], &["x"])
    );
}

#[test]
fn every_command_gives_the_output_that_is_shown() {
    let mut commands = 0;
    for path in pages() {
        let (page, shell) = (fs::read_to_string(&path).unwrap(), Shell::with_keys_only());
        shell.ok("mkdir -p tests/data");
        shell.write("tests/data/english.txt", crate::common::ENGLISH);
        for example in blocks(&page, "console").iter().flat_map(|block| block.split("\n$ ").skip(1))
        {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let outcome = shell.run(&format!("exec 2>&1; {command}"));
            let [expected, found] =
                [expected, &outcome.out].map(|text| text.lines().collect::<Vec<_>>());
            assert!(matches(&expected, &found), "{path:?}: {command}\n{}", outcome.out);
            assert_eq!(
                outcome.code != Some(0),
                outcome.out.contains("qcrypt: error"),
                "{path:?}: {command}"
            );
            commands += 1;
        }
        for key in blocks(&page, "toml") {
            qcrypt::Key::parse(key).unwrap();
        }
    }
    assert!(commands >= 25, "{commands}");
}

fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase();
    words.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "").replace(' ', "-")
}

#[test]
fn every_link_leads_somewhere_and_every_file_is_linked() {
    let mut linked = Vec::new();
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        let links = page.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (name, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if name.is_empty() { path.clone() } else { path.with_file_name(name) };
            let bytes = fs::read(&target).unwrap_or_else(|_| panic!("{path:?}: {link}"));
            let text = String::from_utf8_lossy(&bytes);
            let mut headings = text.lines().filter(|line| line.starts_with('#')).map(anchor);
            assert!(section.is_empty() || headings.any(|it| it == section), "{path:?}: {link}");
            linked.push(target);
        }
    }
    files().for_each(|file| assert!(linked.contains(&file), "nothing links to {file:?}"));
}
