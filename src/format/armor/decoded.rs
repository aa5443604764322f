//! Armor as a plain stream of the bytes that it holds, for a reader that has one thread.

use std::io::{self, Cursor, Read};

use super::{ArmorReader, Cut};

const PIECE: usize = 48 << 10;

pub(crate) struct Decoded<R> {
    armor: ArmorReader<R>,
    cut: Cut,
    bytes: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl<R: Read> Decoded<R> {
    pub fn new(armor: ArmorReader<R>) -> Self {
        Self { armor, cut: Cut::default(), bytes: Cursor::default(), has_ended: false }
    }

    pub fn has_other_text(&self) -> bool {
        self.armor.has_other_text()
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.position() == self.bytes.get_ref().len() as u64 && !self.has_ended {
            self.has_ended = self.armor.cut(&mut self.cut, PIECE, &mut |_| Ok(()))?;
            // A piece is whole groups of four digits, so no byte of it belongs to the one before.
            let length = self.cut.decode(self.bytes.get_mut())?.len();
            self.bytes.get_mut().truncate(length);
            self.bytes.set_position(0);
        }
        self.bytes.read(buffer)
    }
}
