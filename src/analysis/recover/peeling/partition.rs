//! Classes of states that are forced together by a guess: a congruence closure that can be undone.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// What joins a state to another state, or sets it apart from others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Link {
    /// An edge with this symbol. Equal states have equal successors under it.
    Forward(u16),
    /// An edge with this symbol, followed backwards. Equal states have equal predecessors.
    Backward(u16),
    /// A group of states of which no two can be equal.
    Apart(u32),
}

/// A union-find forest without path compression, so that a union is easy to undo.
#[derive(Clone)]
pub(super) struct Partition {
    parent: Vec<u32>,
    /// For a root, the links of its whole class, each with the state that it leads to.
    links: Vec<BTreeMap<Link, u32>>,
    /// For a root, how often the states of its class occur.
    weight: Vec<u64>,
    /// The unions since the last commit: the absorbed root, and the links that it brought.
    trail: Vec<(u32, Vec<Link>)>,
    /// The sum of the squared weights of the classes, which grows as they merge.
    pub concentration: u64,
}

impl Partition {
    pub fn new(links: Vec<BTreeMap<Link, u32>>, weight: Vec<u64>) -> Self {
        let (parent, concentration) =
            ((0..links.len() as u32).collect(), weight.iter().map(|n| n * n).sum());
        Self { parent, links, weight, trail: Vec::new(), concentration }
    }

    pub fn root(&self, mut state: u32) -> u32 {
        while self.parent[state as usize] != state {
            state = self.parent[state as usize];
        }
        state
    }

    /// The roots with their weights, the heaviest first.
    pub fn classes(&self) -> Vec<(u32, u64)> {
        let roots = (0..self.parent.len() as u32).filter(|&state| self.root(state) == state);
        let mut classes: Vec<_> = roots.map(|root| (root, self.weight[root as usize])).collect();
        classes.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
        classes
    }

    /// Merges two classes and all that follows, and adds the links that it visits to `work`.
    /// Returns false as soon as two states that must stay apart meet.
    pub fn merge(&mut self, a: u32, b: u32, work: &mut usize) -> bool {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let mut roots = [a, b].map(|state| self.root(state) as usize);
            roots.sort_by_key(|&root| self.weight[root]);
            let Ok([absorbed, kept]) = self.links.get_disjoint_mut(roots) else { continue };
            let (mut brought, mut clashes) = (Vec::new(), false);
            for (&link, &state) in absorbed.iter() {
                match (kept.entry(link), link) {
                    (Entry::Vacant(place), _) => {
                        place.insert(state);
                        brought.push(link);
                    }
                    (Entry::Occupied(_), Link::Apart(_)) => clashes = true,
                    (Entry::Occupied(other), _) => pending.push((state, *other.get())),
                }
            }
            *work += absorbed.len();
            let [absorbed, kept] = roots;
            self.parent[absorbed] = kept as u32;
            self.concentration += 2 * self.weight[kept] * self.weight[absorbed];
            self.weight[kept] += self.weight[absorbed];
            self.trail.push((absorbed as u32, brought));
            if clashes {
                return false;
            }
        }
        true
    }

    pub fn commit(&mut self) {
        self.trail.clear();
    }

    /// Undoes the unions since the last commit.
    pub fn roll_back(&mut self) {
        while let Some((absorbed, brought)) = self.trail.pop() {
            let kept = std::mem::replace(&mut self.parent[absorbed as usize], absorbed) as usize;
            self.weight[kept] -= self.weight[absorbed as usize];
            self.concentration -= 2 * self.weight[kept] * self.weight[absorbed as usize];
            brought.iter().for_each(|link| _ = self.links[kept].remove(link));
        }
    }
}
