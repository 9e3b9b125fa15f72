//! What the code at one point of a program may do, and how a row's words and marks change that.

/// The most times that loops repeat a word in one call.
const MOST_PASSES: usize = 200;

/// A local that a row declares. Its level keeps it apart from those of the rows around it.
#[derive(Clone, Copy)]
pub struct Temporary {
    pub letter: char,
    pub level: usize,
}

impl Temporary {
    pub fn name(self) -> String {
        format!("{}{}", self.letter, self.level)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// How many rows enclose this point.
    pub level: usize,
    /// How much deeper values, and blocks, may nest.
    pub value_room: usize,
    pub block_room: usize,
    /// How often this point may run in one call.
    pub passes: usize,
    pub counted_loops: usize,
    /// The latest temporaries, the last first, and the latest that is an index.
    pub temporaries: [Option<Temporary>; 3],
    pub index: Option<Temporary>,
    /// The cells on top of the stack that may be read and changed.
    pub cells: usize,
    /// The cells that `return`, and `leave`, must drop to keep the stack balanced.
    pub held_in_function: usize,
    pub held_in_loop: Option<usize>,
    pub is_ragged: bool,
    pub is_sealed: bool,
    pub is_reckless: bool,
    pub has_pointers: bool,
}

impl Scope {
    /// Applies a `%mark`. Gives `None` if the row cannot stand here.
    pub fn mark(&mut self, mark: &str) -> Option<()> {
        let (name, number) = mark.split_once('=').unwrap_or((mark, "0"));
        let number: usize = number.parse().expect("a mark's argument is a number");
        match name {
            // The row may leave any depth.
            "ragged" => return self.is_ragged.then_some(()),
            // The row may end the program.
            "reckless" => return self.is_reckless.then_some(()),
            // The row uses `p` and `q`.
            "pointers" => return self.has_pointers.then_some(()),
            // The row works on so many cells of the stack.
            "needs" => return (self.cells >= number).then_some(()),
            // The rest runs up to so many times.
            "passes" => {
                self.passes *= number;
                return (self.passes <= MOST_PASSES).then_some(());
            }
            // So many cells have been pushed for the rest to work on.
            "hold" => self.cells += number,
            // So many cells have been pushed that the rest must leave alone.
            "hide" => (self.cells, self.is_ragged) = (0, false),
            // An address is on the stack, so the rest neither looks there nor calls.
            "seal" => (self.cells, self.is_ragged, self.is_sealed) = (0, false, true),
            _ => panic!("the grammar has an unknown mark, %{mark}"),
        }
        self.held_in_function += number;
        self.held_in_loop = self.held_in_loop.map(|held| held + number);
        Some(())
    }

    /// Follows the loops that a row opens and closes. `outer` is the scope in which the row began.
    pub fn pass(&mut self, word: &str, outer: &Self) {
        match word {
            "begin" => self.held_in_loop = Some(0),
            "do" => (self.held_in_loop, self.counted_loops) = (Some(0), self.counted_loops + 1),
            "loop" | "+loop" => self.counted_loops = outer.counted_loops,
            _ => {}
        }
    }

    /// The temporary for `#letter`, which the rest of the row may read.
    pub fn declare(&mut self, letter: char) -> Temporary {
        let temporary = Temporary { letter, level: self.level };
        let is_same = |known: &Temporary| (known.letter, known.level) == (letter, self.level);
        if !self.temporaries.iter().flatten().any(is_same) {
            self.temporaries.rotate_right(1);
            self.temporaries[0] = Some(temporary);
        }
        if letter == 'n' {
            self.index = Some(temporary);
        }
        temporary
    }
}
