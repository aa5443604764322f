//! Reads the leaders and the steps, at the top level or under each `[[round]]`.

use std::ops::Range;

use zeroize::Zeroizing;

use super::document::{Document, Fields, Node};
use super::domain::{Domain, Structure, most_table_steps};
use super::parts::{Round, Step};
use super::step::StepReader;
use super::tables::Tables;
use super::{MAX_ROUNDS, MAX_STEPS, MAX_WIDTH};

/// A round as it is written, before its steps are read.
struct Outline<'a> {
    leaders: Option<Vec<u64>>,
    /// `None` if it takes the steps of the top level.
    steps: Option<Vec<Node<'a>>>,
}

pub(super) struct RoundReader<'a> {
    pub document: &'a Document<'a>,
    pub top: &'a Fields<'a>,
    pub domain: &'a Domain,
    /// Whether to spend time on warnings.
    pub thorough: bool,
}

/// Up to `most + 1` items of a TOML array of tables. [[step]] and [[Step]] are two arrays to TOML,
/// but are merged here.
fn items<'a>(fields: &Fields<'a>, name: &str, most: usize) -> Vec<Node<'a>> {
    let all = fields.all(name).filter_map(Node::list).flatten().take(most + 1);
    let mut nodes: Vec<Node> = all.map(|node| node.unnamed()).collect();
    nodes.sort_by_key(|node| node.place.offset);
    nodes
}

impl<'a> RoundReader<'a> {
    pub fn read(&self) -> Option<(Vec<Round>, Vec<Step>)> {
        let (top, mut width) = (self.top, None);
        let outlines = match top.has("round") {
            true => self.outlines(&mut width)?,
            false => vec![Outline { leaders: self.leaders(top, &mut width), steps: None }],
        };
        let shares = outlines.iter().any(|outline| outline.steps.is_none());
        if shares && !top.has("step") {
            let remedy = match top.has("round") {
                true => "add a [[step]] for the rounds to share, or give each a [[round.step]]",
                false => "add a [[step]] with its translations",
            };
            top.require("step", remedy)?;
        }
        let limit = match self.domain.structure {
            Structure::Modular { .. } => {
                top.exclude("modulus", &["tables"]);
                MAX_STEPS
            }
            Structure::Tables { order, .. } => MAX_STEPS.min(most_table_steps(order, width?)),
        };
        let shared = items(top, "step", limit);
        self.check_counts(&outlines, &shared, limit)?;

        let has_tables = matches!(self.domain.structure, Structure::Tables { .. });
        let tables = Tables::new(self.domain, top.get("tables").filter(|_| has_tables));
        let reader =
            StepReader { domain: self.domain, tables: &tables, width, thorough: self.thorough };
        let mut steps = Vec::new();
        let shared = self.steps(&reader, None, &shared, &mut steps);
        if !shares && let Some(node) = top.all("step").next() {
            let remedy = "remove them, or let a round go without [[round.step]]";
            node.place.warn("every round has steps of its own, so these are not used", remedy);
            steps.retain(Option::is_none);
        }
        let round = |(outline, number): (Outline, usize)| {
            let own = outline.steps.map(|own| self.steps(&reader, Some(number), &own, &mut steps));
            let steps = own.unwrap_or(shared.clone());
            Some(Round { leaders: Zeroizing::new(outline.leaders?), steps })
        };
        let rounds: Vec<Option<Round>> = outlines.into_iter().zip(1..).map(round).collect();
        Some((
            rounds.into_iter().collect::<Option<_>>()?,
            steps.into_iter().collect::<Option<_>>()?,
        ))
    }

    fn outlines(&self, width: &mut Option<usize>) -> Option<Vec<Outline<'a>>> {
        for node in self.top.all("leaders") {
            node.place.error("cannot stand beside `round`", "give each [[round]] its own leaders");
        }
        let nodes = items(self.top, "round", MAX_ROUNDS);
        if !(1..=MAX_ROUNDS).contains(&nodes.len()) {
            let message =
                if nodes.is_empty() { "there are no rounds" } else { "there are too many rounds" };
            let remedy = format!("a key has from 1 to {MAX_ROUNDS} of [[round]]");
            return self.top.all("round").next()?.place.fail(message, remedy);
        }
        let outline = |(node, number): (&Node<'a>, usize)| {
            self.document.round.set(Some(number));
            let fields = node.fields(&["leaders", "step"])?;
            let steps = fields.has("step").then(|| items(&fields, "step", MAX_STEPS));
            if steps.as_ref().is_some_and(Vec::is_empty) {
                let remedy = "list each as a [[round.step]], or leave `step` out";
                return fields.all("step").next()?.place.fail("there are no steps", remedy);
            }
            // A misspelt `step` has been reported, so do not also ask for top-level steps.
            let leaders = self.leaders(&fields, width);
            (!fields.suggests("step")).then_some(Outline { leaders, steps })
        };
        let outlines: Vec<Option<Outline>> = nodes.iter().zip(1..).map(outline).collect();
        self.document.round.set(None);
        self.warn_of_steps_between(&nodes);
        outlines.into_iter().collect()
    }

    /// A [[step]] after a [[round]] looks as if it belonged to that round, and does not.
    fn warn_of_steps_between(&self, rounds: &[Node]) {
        let span = rounds[0].place.offset..rounds[rounds.len() - 1].place.offset;
        let steps = items(self.top, "step", MAX_STEPS);
        if let Some(node) = steps.iter().find(|node| span.contains(&node.place.offset)) {
            node.place.field("step").warn(
                "this step stands between rounds, but belongs to the top level",
                "write [[round.step]] for a step of one round",
            );
        }
    }

    /// The first usable list of leaders sets the width.
    fn leaders(&self, fields: &Fields, width: &mut Option<usize>) -> Option<Vec<u64>> {
        let remedy = "add `leaders = [a, b]`, one for each symbol of a step";
        let node = fields.require("leaders", remedy)?;
        let count = node.list()?.len();
        if !(1..=MAX_WIDTH).contains(&count) {
            let remedy = format!("give 1 to {MAX_WIDTH} leaders");
            return node.place.fail(format!("the width is {count}"), remedy);
        }
        let width = *width.get_or_insert(count);
        if count != width {
            let message = format!("the number of leaders is {count}, but the width is {width}");
            return node.place.fail(message, "give every round as many leaders as the first");
        }
        node.each(|node| self.domain.element(&node))
    }

    /// The limit bounds the work of all rounds, so a shared step counts once for each round.
    fn check_counts(&self, outlines: &[Outline], shared: &[Node], limit: usize) -> Option<()> {
        if let Some(node) = self.top.all("step").next()
            && !(1..=limit).contains(&shared.len())
        {
            let message =
                if shared.is_empty() { "there are no steps" } else { "there are too many steps" };
            let remedy = format!("a key of this kind has from 1 to {limit} of [[step]]");
            return node.place.fail(message, remedy);
        }
        let count = |outline: &Outline| outline.steps.as_ref().map_or(shared.len(), Vec::len);
        let total: usize = outlines.iter().map(count).sum();
        if total > limit {
            let remedy = format!(
                "a key of this kind has at most {limit}; shared steps count once for each round"
            );
            let place = &self.top.all("round").next()?.place;
            return place.fail("the rounds have too many steps in all", remedy);
        }
        Some(())
    }

    /// Appends the steps of `nodes` to `steps`, and returns their range.
    fn steps(
        &self,
        reader: &StepReader,
        round: Option<usize>,
        nodes: &[Node],
        steps: &mut Vec<Option<Step>>,
    ) -> Range<usize> {
        let start = steps.len();
        self.document.round.set(round);
        for (node, number) in nodes.iter().zip(1..) {
            self.document.step.set(Some(number));
            steps.push(reader.step(node, round, number));
        }
        self.document.round.set(None);
        self.document.step.set(None);
        start..steps.len()
    }
}
