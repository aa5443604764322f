//! The search tree. A node is a partition, and its children each fix one point of a class. A leaf
//! numbers all points, and so gives a table. The least leaf is the canonical form.
//!
//! Two leaves with one table give a symmetry: an automorphism or an autotopy. Branches that a
//! known symmetry takes to earlier ones are skipped.

use super::invariants::Structure;
use super::partition::Partition;
use super::{Canonical, Paratopy};
use crate::algebra::{AlgebraError, LatinSquare};

#[derive(Clone)]
struct Leaf {
    path: Vec<u16>,
    traces: Vec<u64>,
    map: Paratopy,
    table: LatinSquare,
}

impl Leaf {
    fn rank(&self) -> (&[u64], &[u8]) {
        (&self.traces, self.table.cells())
    }
}

struct Search<'a> {
    structure: &'a Structure,
    nodes_left: u64,
    /// The points that are fixed on the way to the current node, and the trace after each.
    path: Vec<u16>,
    traces: Vec<u64>,
    /// The first leaf, and the least so far.
    leaves: Option<[Leaf; 2]>,
    /// Each as a permutation of the points.
    symmetries: Vec<Vec<u16>>,
    group_order: u128,
}

pub(super) fn canonical(
    structure: &Structure,
    root: &Partition,
    max_nodes: u64,
) -> Result<Canonical, AlgebraError> {
    let mut search = Search {
        structure,
        nodes_left: max_nodes,
        path: Vec::new(),
        traces: Vec::new(),
        leaves: None,
        symmetries: Vec::new(),
        group_order: 1,
    };
    search.visit(root)?;
    let [_, least] = search.leaves.expect("the first branch is never pruned");
    Ok(Canonical { form: least.table.into(), map: least.map, group_order: search.group_order })
}

impl Search<'_> {
    /// Gives the depth of the node at which the search goes on.
    fn visit(&mut self, node: &Partition) -> Result<usize, AlgebraError> {
        let (depth, is_on_first_path) = (self.path.len(), self.leaves.is_none());
        let Some(class) = node.target(self.structure.square.order()) else {
            return Ok(self.leaf(node));
        };
        let mut orbits = Orbits::new(self.structure.point_count());
        for &point in class {
            // A class is sorted, so an orbit's least point comes first.
            if orbits.least(point) != point {
                continue;
            }
            self.nodes_left = self.nodes_left.checked_sub(1).ok_or(AlgebraError::CutOff)?;
            let child = node.individualised(point, self.structure);
            self.path.push(point);
            self.traces.push(child.trace());
            let resume = if self.is_promising() { self.visit(&child)? } else { depth };
            self.path.pop();
            self.traces.pop();
            if resume < depth {
                return Ok(resume);
            }
            orbits.update(&self.symmetries, &self.path);
        }
        // The orbit-stabiliser theorem, at each level of the first path.
        if is_on_first_path {
            let orbit = class.iter().filter(|&&point| orbits.least(point) == class[0]);
            self.group_order *= orbit.count() as u128;
        }
        Ok(depth)
    }

    /// Whether a leaf below the current node may equal the first, or be at most the least.
    fn is_promising(&self) -> bool {
        self.leaves.as_ref().is_none_or(|[first, least]| {
            first.traces.starts_with(&self.traces) || self.traces <= least.traces
        })
    }

    fn leaf(&mut self, node: &Partition) -> usize {
        let (q, offsets) = (self.structure.square.order(), self.structure.offsets());
        let numbers = |offset: usize| {
            node.colours()[offset..][..q].iter().map(|&c| (usize::from(c) - offset) as u8).collect()
        };
        let map = Paratopy { parastrophe: None, permutations: offsets.map(numbers) };
        let table = map.image(&self.structure.square);
        let leaf = Leaf { path: self.path.clone(), traces: self.traces.clone(), map, table };
        let Some(leaves) = &mut self.leaves else {
            self.leaves = Some([leaf.clone(), leaf]);
            return self.path.len();
        };
        if let Some(twin) = leaves.iter().find(|known| known.rank() == leaf.rank()) {
            let symmetry = leaf.map.then_undo(&twin.map).permutations;
            let kinds = symmetry.iter().zip(offsets).take(self.structure.pairs.len());
            let points = kinds
                .flat_map(|(images, at)| images.iter().map(move |&x| at as u16 + u16::from(x)));
            self.symmetries.push(points.collect());
            // From where the two paths part, this branch is an image of one that is done.
            return twin.path.iter().zip(&self.path).take_while(|(a, b)| a == b).count();
        }
        if leaf.rank() < leaves[1].rank() {
            leaves[1] = leaf;
        }
        self.path.len()
    }
}

/// The orbits of the known symmetries that fix a path, as a union-find forest.
struct Orbits {
    parents: Vec<u16>,
    symmetries_seen: usize,
}

impl Orbits {
    fn new(point_count: usize) -> Self {
        Self { parents: (0..point_count as u16).collect(), symmetries_seen: 0 }
    }

    fn least(&self, mut point: u16) -> u16 {
        while self.parents[usize::from(point)] != point {
            point = self.parents[usize::from(point)];
        }
        point
    }

    fn update(&mut self, symmetries: &[Vec<u16>], path: &[u16]) {
        let new = &symmetries[std::mem::replace(&mut self.symmetries_seen, symmetries.len())..];
        for images in new.iter().filter(|images| path.iter().all(|&p| images[usize::from(p)] == p))
        {
            for (&image, point) in images.iter().zip(0..) {
                let (a, b) = (self.least(point), self.least(image));
                self.parents[usize::from(a.max(b))] = a.min(b);
            }
        }
    }
}
