//! Reads a list of rounds, such as `e:3 d(23)@2:5 reverse`.

use super::round::expected_parastrophe;
use super::{Operation, Round, Transformation, operation};
use crate::error::{Error, Result};
use crate::key::Symbols;

const FORM: &str = "a round is `reverse`, or e or d, then optionally a parastrophe, then \
    optionally @ and a table, then : and its leaders, as in e:0 or d(23)@2:1";
/// What may follow a round or a leader, as in a list that a program has printed.
const SEPARATORS: [char; 2] = [',', ';'];
const MOST_QUOTED: usize = 80;

/// How an error names the round at this index.
pub(super) fn place(index: usize, text: &str) -> String {
    let more = if text.chars().count() > MOST_QUOTED { "…" } else { "" };
    format!("round {}, `{text:.MOST_QUOTED$}{more}`", index + 1)
}

pub(super) fn parse(text: &str, tables: &[Operation]) -> Result<Vec<Round>> {
    let (symbols, mut rounds) = (operation::common_symbols(tables)?, Vec::new());
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let lines: Vec<&str> = text.trim_end().split(line_end).collect();
    for (line, number) in lines.iter().zip(1..) {
        for text in split(line, symbols) {
            let refuse = |why| {
                let line = if lines.len() > 1 { format!("line {number}: ") } else { String::new() };
                Error::usage(format!("{line}{}: {why}", place(rounds.len(), &text))).with_hint(FORM)
            };
            let round = round(&text, symbols, tables[0].arity()).map_err(refuse)?;
            round.check(tables).map_err(refuse)?;
            rounds.push(round);
            if rounds.len() > Transformation::MAX_ROUNDS {
                return Ok(rounds);
            }
        }
    }
    Ok(rounds)
}

/// The rounds of a line. Blank space ends a round, except in a parastrophe or before a leader. So
/// does a comma or semicolon that another round follows.
fn split(line: &str, symbols: &Symbols) -> Vec<String> {
    // In a name such as `C#`, the sign starts no comment.
    let is_in_names = || symbols.names().unwrap_or_default().iter().any(|name| name.contains('#'));
    let line = line.split_once('#').filter(|_| !is_in_names()).map_or(line, |(before, _)| before);
    let mut rounds: Vec<String> = Vec::new();
    let words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
    for word in words.flat_map(split_at_rounds) {
        let is_leader = !word.contains(':') && !is_reverse(word);
        let continues = |round: &str| match round.contains(':') {
            true => is_leader && round.ends_with([':', ',']),
            false => round.len() < MOST_QUOTED && round.rfind('(') > round.rfind(')'),
        };
        match rounds.last_mut() {
            Some(round) if continues(round) => round.extend([" ", word]),
            _ => rounds.push(word.into()),
        }
    }
    rounds
}

/// Splits `e:0,d:1,2;reverse` after each separator that a round follows.
fn split_at_rounds(mut word: &str) -> impl Iterator<Item = &str> {
    let starts_round = |text: &str| {
        matches!(text.as_bytes(), [b'e' | b'E' | b'd' | b'D', b'(' | b'@' | b':', ..])
            || text.split(SEPARATORS).next().is_some_and(is_reverse)
    };
    std::iter::from_fn(move || {
        let mut ends = word.match_indices(SEPARATORS).map(|(at, _)| at + 1);
        let end = ends.find(|&end| starts_round(&word[end..])).unwrap_or(word.len());
        let (first, rest) = word.split_at(end);
        word = rest;
        Some(first).filter(|first| !first.is_empty())
    })
}

fn is_reverse(word: &str) -> bool {
    word.trim_end_matches(SEPARATORS).eq_ignore_ascii_case("reverse")
}

/// One round, or what was expected instead.
fn round(text: &str, symbols: &Symbols, arity: usize) -> std::result::Result<Round, String> {
    if is_reverse(text) {
        return Ok(Round::reverse());
    }
    let (head, leaders) = text.split_once(':').unwrap_or((text, ""));
    let (head, table) = head.split_once('@').unwrap_or((head, "1"));
    let (letter, mut brackets) = head.split_at(head.find('(').unwrap_or(head.len()));
    let new = match letter {
        "e" | "E" => Round::e,
        "d" | "D" => Round::d,
        _ => return Err("expected e, d or reverse".into()),
    };
    let mut cycles = Vec::new();
    while !brackets.is_empty() {
        let first = brackets.strip_prefix('(').and_then(|rest| rest.split_once(')'));
        let first = first.and_then(|(inside, rest)| Some((cycle(inside)?, rest)));
        let (cycle, rest) = first.ok_or_else(|| expected_parastrophe(arity))?;
        cycles.push(cycle);
        brackets = rest;
    }
    let table = table.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let table = table.ok_or("expected the number of a table after @, counted from 1")?;
    let round = new(&elements(leaders, symbols)?).table(table);
    Ok(cycles.iter().fold(round, |round, cycle| round.parastrophe(cycle)))
}

/// `23`, `2 3` or `2,10`. A longer cycle must start at its least place, since authors who list
/// images instead would mean another permutation by (213).
fn cycle(text: &str) -> Option<Vec<usize>> {
    let words: Vec<&str> = text.split([' ', ',']).filter(|word| !word.is_empty()).collect();
    let places: Option<Vec<usize>> = match words[..] {
        [digits] => digits.chars().map(|c| Some(c.to_digit(10)? as usize)).collect(),
        _ => words.iter().map(|word| word.parse().ok()).collect(),
    };
    places.filter(|it| it.len() == 2 || it.len() > 2 && it.iter().min() == it.first())
}

fn elements(leaders: &str, symbols: &Symbols) -> std::result::Result<Vec<u8>, String> {
    if leaders.trim().is_empty() {
        return Err("expected a colon and then the leaders".into());
    }
    let word =
        |word| symbols.elements(word).or(symbols.elements(word.trim_end_matches(SEPARATORS)));
    match leaders.split_whitespace().map(word).collect::<Option<Vec<_>>>() {
        Some(words) => Ok(words.concat().into_iter().map(|x| x as u8).collect()),
        None => {
            let [first, last] = [0, symbols.order() - 1].map(|x| symbols.name(x));
            Err(format!("expected leaders among the table's symbols, {first} to {last}"))
        }
    }
}
