//! What is known of one position of one step.
//!
//! Decryption takes member i of F⁻¹(c), and sends it through a permutation that the leader
//! chooses. So the blocks c fall into q *classes* of q^(w-1), one for each value of that member,
//! and under any one leader different classes give different symbols. Nothing more is assumed: a
//! power of a translation need not be a permutation of the leader.

use std::collections::{BTreeMap, HashMap};

/// The known text cannot come from a cipher of this shape.
pub struct Contradiction;

pub(super) type Consistent<T> = Result<T, Contradiction>;

/// Blocks that are known to share a class. Two of these may yet turn out to be one.
struct Class {
    blocks: Vec<u32>,
    /// The plaintext symbol under each leader.
    symbols: BTreeMap<u8, u8>,
}

pub struct Position {
    order: usize,
    class_size: usize,
    classes: Vec<Class>,
    class_of: HashMap<u32, usize>,
    /// For each leader, the class that gives each symbol.
    rows: BTreeMap<u8, BTreeMap<u8, usize>>,
}

impl Position {
    pub fn new(order: usize, blocks: usize) -> Self {
        let (classes, class_of, rows) = Default::default();
        Self { order, class_size: blocks / order, classes, class_of, rows }
    }

    pub fn symbol(&self, leader: u8, block: u32) -> Option<u8> {
        self.classes[*self.class_of.get(&block)?].symbols.get(&leader).copied()
    }

    /// The pairs of a leader and a block whose symbol is known.
    pub fn entries(&self) -> u64 {
        self.classes.iter().map(|class| (class.blocks.len() * class.symbols.len()) as u64).sum()
    }

    /// At most how many blocks could give this symbol under this leader.
    pub fn possible_blocks(&self, leader: u8, symbol: u8) -> usize {
        let all = self.order * self.class_size;
        let Some(row) = self.rows.get(&leader) else { return all };
        let size = |class: &usize| self.classes[*class].blocks.len();
        match row.get(&symbol).map_or(0, size) {
            own if own == self.class_size => own,
            own => all + own - row.values().map(size).sum::<usize>(),
        }
    }

    pub fn learn(&mut self, leader: u8, block: u32, symbol: u8) -> Consistent<()> {
        let class = self.class_or_new(block);
        if let Some(&known) = self.classes[class].symbols.get(&leader) {
            return if known == symbol { Ok(()) } else { Err(Contradiction) };
        }
        let holder = *self.rows.entry(leader).or_default().entry(symbol).or_insert(class);
        if holder != class {
            return self.merge(holder, class);
        }
        self.classes[class].symbols.insert(leader, symbol);
        Ok(())
    }

    /// Fills in every entry that has only one possible symbol left.
    pub fn complete(&mut self) -> Consistent<()> {
        // A block that was never seen can be placed only if all classes but one are whole.
        let all = self.order * self.class_size;
        if all - self.class_of.len() <= self.class_size {
            (0..all as u32).for_each(|block| _ = self.class_or_new(block));
        }
        loop {
            let nearly_full = self.rows.iter().filter(|(_, row)| row.len() + 1 >= self.order);
            let (leaders, mut learnt): (Vec<u8>, _) =
                (nearly_full.map(|(&leader, _)| leader).collect(), false);
            for leader in leaders {
                for class in 0..self.classes.len() {
                    if let Some(symbol) = self.forced(leader, class)? {
                        self.learn(leader, self.classes[class].blocks[0], symbol)?;
                        learnt = true;
                    }
                }
            }
            if !learnt {
                return Ok(());
            }
        }
    }

    fn forced(&self, leader: u8, class: usize) -> Consistent<Option<u8>> {
        let Class { blocks, symbols } = &self.classes[class];
        if blocks.is_empty() || symbols.contains_key(&leader) {
            return Ok(None);
        }
        let row = &self.rows[&leader];
        let mut possible = (0..self.order)
            .map(|symbol| symbol as u8)
            .filter(|symbol| row.get(symbol).is_none_or(|&holder| !self.differ(holder, class)));
        let first = possible.next().ok_or(Contradiction)?;
        Ok(possible.next().is_none().then_some(first))
    }

    fn class_or_new(&mut self, block: u32) -> usize {
        *self.class_of.entry(block).or_insert_with(|| {
            self.classes.push(Class { blocks: vec![block], symbols: BTreeMap::new() });
            self.classes.len() - 1
        })
    }

    /// Classes with the same symbol under a leader are merged at once, so sharing a leader means
    /// differing under it.
    fn differ(&self, a: usize, b: usize) -> bool {
        let [mut a, mut b] = [&self.classes[a], &self.classes[b]];
        if a.symbols.len() > b.symbols.len() {
            (a, b) = (b, a);
        }
        a.blocks.len() + b.blocks.len() > self.class_size
            || a.symbols.keys().any(|leader| b.symbols.contains_key(leader))
    }

    fn merge(&mut self, mut kept: usize, mut emptied: usize) -> Consistent<()> {
        if self.differ(kept, emptied) {
            return Err(Contradiction);
        }
        if self.classes[kept].blocks.len() < self.classes[emptied].blocks.len() {
            (kept, emptied) = (emptied, kept);
        }
        for block in std::mem::take(&mut self.classes[emptied].blocks) {
            self.class_of.insert(block, kept);
            self.classes[kept].blocks.push(block);
        }
        for (leader, symbol) in std::mem::take(&mut self.classes[emptied].symbols) {
            self.rows.entry(leader).or_default().insert(symbol, kept);
            self.classes[kept].symbols.insert(leader, symbol);
        }
        Ok(())
    }
}
