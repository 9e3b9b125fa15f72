//! `case … of … endof … endcase`, compiled as a chain of tests of the top cell. The optimiser makes
//! a jump table of a chain whose cases are constants.

use north_format::Instruction::{Drop, Eq, Jump, JumpIfZero, Over};

use super::blocks::Branching;
use super::{Parsed, Parser};
use crate::north::words::Case;
use crate::source::Site;

impl Parser<'_> {
    pub(super) fn case(&mut self, word: Case, site: Site) -> Parsed {
        match word {
            Case::Open => {
                let end = self.body.code.label();
                self.push_conditional(Branching::Case, end, site);
            }
            Case::Of => {
                let case = self.innermost(Branching::Case, site);
                self.emit(Over, site);
                self.emit(Eq, site);
                let next = self.body.code.jump_ahead(JumpIfZero, site);
                self.emit(Drop, site);
                // Even a stray `of` opens, which spares its `endof` an error.
                self.push_conditional(Branching::Of, next, site);
                case?;
            }
            Case::EndOf => {
                let next = self.close(Branching::Of, site)?;
                if let Ok(end) = self.innermost(Branching::Case, site) {
                    self.body.code.jump(Jump, end, site);
                }
                self.body.code.bind(next);
            }
            Case::Close => {
                let end = self.close(Branching::Case, site)?;
                self.emit(Drop, site);
                self.body.code.bind(end);
            }
        }
        Ok(())
    }
}
