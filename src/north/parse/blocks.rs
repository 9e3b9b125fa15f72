//! Conditionals and loops. Each open block waits on a stack with the labels that its later words
//! will bind, so nesting costs no recursion, and every word takes constant time.

use north_format::Instruction::{self, GetLocal, Jump, JumpIfNonZero, JumpIfZero, SetLocal};

use super::{Body, Parsed, Parser};
use crate::emit::Label;
use crate::north::check::Type;
use crate::north::words::Control;
use crate::source::{Diagnostic, Site};

#[derive(Default)]
pub struct Blocks {
    conditionals: Vec<Conditional>,
    loops: Vec<Loop>,
    /// For each depth of `do`, the local of the index; the limit is the next. Siblings share them.
    counters: Vec<u32>,
    open_counters: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branching {
    If,
    Case,
    Of,
}

impl Branching {
    fn opener(self) -> &'static str {
        ["if", "case", "of"][self as usize]
    }

    fn closer(self) -> &'static str {
        ["`endif`", "`endcase`", "`endof`"][self as usize]
    }
}

struct Conditional {
    kind: Branching,
    opener: Site,
    /// Where the branch that is being compiled is skipped to; for a `case`, its end.
    skip: Label,
    otherwise: Option<Site>,
    /// How many loops were open at its `if`.
    outer_loops: usize,
}

#[derive(Clone, Copy)]
struct Loop {
    opener: Site,
    kind: LoopKind,
    head: Label,
    exit: Label,
    /// In a `do` loop: the first `continue`, and the label before the step to which they all jump.
    next_pass: Option<(Site, Label)>,
}

#[derive(Clone, Copy)]
enum LoopKind {
    Begin,
    While,
    /// `guard` is the position of the comparison that decides on a first pass.
    Do {
        counter: u32,
        guard: usize,
    },
}

impl LoopKind {
    fn closers(self) -> &'static str {
        match self {
            Self::Begin => "`until`, `again`, or `while` … `repeat`",
            Self::While => "`repeat`",
            Self::Do { .. } => "`loop` or `+loop`",
        }
    }
}

impl Blocks {
    pub fn depth(&self) -> usize {
        self.conditionals.len() + self.loops.len()
    }

    /// Takes the innermost conditional, if no loop has been opened inside it.
    fn pop_conditional(&mut self) -> Option<Conditional> {
        self.conditionals.pop_if(|conditional| conditional.outer_loops >= self.loops.len())
    }

    /// The same, if it is an `if`.
    fn pop_if(&mut self) -> Option<Conditional> {
        self.conditionals.last().filter(|conditional| conditional.kind == Branching::If)?;
        self.pop_conditional()
    }
}

impl Parser<'_> {
    pub(super) fn control(&mut self, word: Control, site: Site) -> Parsed {
        match word {
            Control::If => self.open_conditional(site),
            Control::AndIf | Control::OrIf => self.short_circuit(word, site),
            Control::Else => self.otherwise(site)?,
            Control::Endif => self.close_conditional(site)?,
            Control::Endifs => {
                self.close_conditional(site)?;
                while let Some(conditional) = self.body.blocks.pop_if() {
                    self.body.code.bind(conditional.skip);
                }
            }
            Control::Begin => {
                let exit = self.body.code.label();
                self.open_loop(LoopKind::Begin, exit, site);
            }
            Control::Do => self.open_counted_loop(site),
            Control::While => self.loop_condition(site)?,
            Control::Repeat
            | Control::Until
            | Control::Again
            | Control::Loop
            | Control::StepLoop => {
                self.close_loop(word, site)?;
            }
            Control::Index(outward) => self.loop_index(outward.into(), site)?,
            Control::Leave => {
                let innermost = self.body.blocks.loops.last();
                let exit = innermost.ok_or_else(|| self.outside("a loop", site))?.exit;
                self.body.code.jump(Jump, exit, site);
            }
            Control::Continue => self.next_pass(site)?,
            Control::Return if self.function.is_none() => {
                let help = "to end the program early, exit with `0 60 syscall1`";
                return Err(self.outside("a function", site).help(help));
            }
            Control::Return => self.emit(Instruction::Return, site),
        }
        Ok(())
    }

    fn open_conditional(&mut self, opener: Site) {
        let skip = self.body.code.jump_ahead(JumpIfZero, opener);
        self.push_conditional(Branching::If, skip, opener);
    }

    fn short_circuit(&mut self, word: Control, site: Site) {
        self.emit(Instruction::Dup, site);
        let skip = if word == Control::AndIf {
            // The cell that skips is 0, which fits every type.
            self.body.casts.push((self.body.code.position(), Type::Any));
            self.body.code.jump_ahead(JumpIfZero, site)
        } else {
            self.body.code.jump_ahead(JumpIfNonZero, site)
        };
        self.emit(Instruction::Drop, site);
        self.push_conditional(Branching::If, skip, site);
    }

    pub(super) fn push_conditional(&mut self, kind: Branching, skip: Label, opener: Site) {
        let outer_loops = self.body.blocks.loops.len();
        let conditional = Conditional { kind, opener, skip, otherwise: None, outer_loops };
        self.body.blocks.conditionals.push(conditional);
    }

    /// The label of the innermost block, which must be of this kind.
    pub(super) fn innermost(&self, kind: Branching, site: Site) -> Parsed<Label> {
        let Blocks { conditionals, loops, .. } = &self.body.blocks;
        match conditionals.last() {
            Some(open) if open.kind == kind && open.outer_loops >= loops.len() => Ok(open.skip),
            _ => Err(self.without_conditional(kind, site)),
        }
    }

    /// Ends the innermost block, and gives its label. After an error, the block that was most likely
    /// meant ends too, so that one slip gives one error.
    pub(super) fn close(&mut self, kind: Branching, site: Site) -> Parsed<Label> {
        let label = self.innermost(kind, site);
        let open = &mut self.body.blocks.conditionals;
        if let Some(inside) = open.iter().rev().take(2).position(|block| block.kind == kind) {
            open.truncate(open.len() - inside - 1);
        }
        label
    }

    fn otherwise(&mut self, site: Site) -> Parsed {
        let Some(mut conditional) = self.body.blocks.pop_if() else {
            let error = self.without_conditional(Branching::If, site);
            if self.body.blocks.conditionals.is_empty() {
                // Standing in for the missing `if` spares its `endif` an error.
                self.open_conditional(site);
            }
            return Err(error);
        };
        let end = self.body.code.label();
        self.body.code.jump(Jump, end, site);
        self.body.code.bind(std::mem::replace(&mut conditional.skip, end));
        let earlier = conditional.otherwise.replace(site);
        self.body.blocks.conditionals.push(conditional);
        earlier.map_or(Ok(()), |first| {
            let error = Diagnostic::new(site, "this `if` already has an `else`");
            Err(error.note(first.span, "the first `else` is here"))
        })
    }

    fn close_conditional(&mut self, site: Site) -> Parsed {
        let skip = self.close(Branching::If, site)?;
        self.body.code.bind(skip);
        Ok(())
    }

    fn without_conditional(&self, kind: Branching, site: Site) -> Diagnostic {
        let error = self.unmatched(site, kind.opener());
        let Blocks { conditionals, loops, .. } = &self.body.blocks;
        match (conditionals.last(), loops.last()) {
            (Some(inner), Some(open)) if inner.outer_loops < loops.len() => {
                let note = format!(
                    "this loop is still open, and the `{}` is outside it",
                    inner.kind.opener()
                );
                error.note(open.opener.span, note)
            }
            (Some(inner), _) => {
                let note = format!("this is still open, and needs its {}", inner.kind.closer());
                error.note(inner.opener.span, note)
            }
            (None, _) => error,
        }
    }

    fn open_loop(&mut self, kind: LoopKind, exit: Label, opener: Site) {
        let head = self.body.code.label_here();
        self.body.blocks.loops.push(Loop { opener, kind, head, exit, next_pass: None });
    }

    fn open_counted_loop(&mut self, site: Site) {
        let Body { code, blocks, .. } = &mut self.body;
        if blocks.open_counters == blocks.counters.len() {
            blocks.counters.push(code.locals(2));
        }
        let counter = blocks.counters[blocks.open_counters];
        blocks.open_counters += 1;

        let (limit, exit) = (counter + 1, code.label());
        for step in [SetLocal(counter), SetLocal(limit), GetLocal(counter), GetLocal(limit)] {
            code.emit(step, site);
        }
        let guard = code.emit(Instruction::Lt, site);
        code.jump(JumpIfZero, exit, site);
        self.open_loop(LoopKind::Do { counter, guard }, exit, site);
    }

    fn loop_condition(&mut self, site: Site) -> Parsed {
        let Some(open) = self.innermost_loop(site) else {
            // Standing in for the missing `begin` spares its `repeat` an error.
            let exit = self.body.code.label();
            self.open_loop(LoopKind::While, exit, site);
            return Err(self.unmatched(site, "begin"));
        };
        let LoopKind::Begin = open.kind else { return Err(self.wrong_loop(open, site)) };
        self.body.code.jump(JumpIfZero, open.exit, site);
        self.body.blocks.loops.pop();
        self.body.blocks.loops.push(Loop { kind: LoopKind::While, ..open });
        Ok(())
    }

    fn close_loop(&mut self, word: Control, site: Site) -> Parsed {
        let Some(open) = self.innermost_loop(site) else {
            let counted = matches!(word, Control::Loop | Control::StepLoop);
            return Err(self.unmatched(site, if counted { "do" } else { "begin" }));
        };
        if let Some((first, label)) = open.next_pass {
            self.bind_next_pass(label, word, first);
        }
        let Body { code, blocks, .. } = &mut self.body;
        blocks.loops.pop();
        blocks.open_counters -= usize::from(matches!(open.kind, LoopKind::Do { .. }));
        match (open.kind, word) {
            (LoopKind::While, Control::Repeat) | (LoopKind::Begin, Control::Again) => {
                code.jump(Jump, open.head, site)
            }
            (LoopKind::Begin, Control::Until) => code.jump(JumpIfNonZero, open.head, site),
            (LoopKind::Do { counter, .. }, Control::Loop) => {
                code.jump(|head| Instruction::Loop(counter, head), open.head, site);
            }
            (LoopKind::Do { counter, guard }, Control::StepLoop) => {
                // The direction is unknown until the first step, so only an empty range is skipped.
                code.replace(guard, Instruction::Ne);
                code.jump(|head| Instruction::StepLoop(counter, head), open.head, site);
            }
            _ => return Err(self.wrong_loop(open, site)),
        }
        code.bind(open.exit);
        Ok(())
    }

    fn next_pass(&mut self, site: Site) -> Parsed {
        let Body { code, blocks, .. } = &mut self.body;
        let Some(open) = blocks.loops.last_mut() else { return Err(self.outside("a loop", site)) };
        let label = match open.kind {
            LoopKind::Do { .. } => open.next_pass.get_or_insert_with(|| (site, code.label())).1,
            LoopKind::Begin | LoopKind::While => open.head,
        };
        code.jump(Jump, label, site);
        Ok(())
    }

    /// A step is computed by the words before `+loop`, and only one word is sure to be all of them.
    fn bind_next_pass(&mut self, label: Label, closer: Control, first: Site) {
        let code = &mut self.body.code;
        match code.last() {
            _ if closer != Control::StepLoop => code.bind(label),
            Some(Instruction::Push(_) | GetLocal(_)) => code.bind_before_last(label),
            _ => {
                code.bind(label);
                let error = Diagnostic::new(first, "`continue` cannot tell the step of this loop");
                self.errors.report(
                    error.help("the word before `+loop` must be a number, a constant or a local"),
                );
            }
        }
    }

    /// The loop to which the word at `site` belongs. Any `if` still open inside it is an error.
    fn innermost_loop(&mut self, site: Site) -> Option<Loop> {
        let open = *self.body.blocks.loops.last()?;
        while let Some(conditional) = self.body.blocks.pop_conditional() {
            let note = format!("it must be closed before this {}", self.quote(site));
            self.errors.report(
                self.unclosed(conditional.opener, conditional.kind.closer()).note(site.span, note),
            );
        }
        Some(open)
    }

    fn wrong_loop(&self, open: Loop, site: Site) -> Diagnostic {
        self.expected(open.kind.closers(), site).note(open.opener.span, "the loop begins here")
    }

    fn loop_index(&mut self, outward: usize, site: Site) -> Parsed {
        let blocks = &self.body.blocks;
        let Some(depth) = blocks.open_counters.checked_sub(outward + 1) else {
            let wanted = if outward == 0 { "a `do` loop" } else { "two nested `do` loops" };
            return Err(self.outside(wanted, site));
        };
        self.emit(GetLocal(blocks.counters[depth]), site);
        Ok(())
    }

    fn outside(&self, wanted: &str, site: Site) -> Diagnostic {
        Diagnostic::new(site, format!("{} is used outside {wanted}", self.quote(site)))
    }

    pub(super) fn report_open_blocks(&mut self) {
        let Blocks { conditionals, loops, .. } = std::mem::take(&mut self.body.blocks);
        let conditionals = conditionals.iter().map(|open| match open.kind {
            Branching::If => (open.opener, "`endif` or `endifs`"),
            kind => (open.opener, kind.closer()),
        });
        let loops = loops.iter().map(|open| (open.opener, open.kind.closers()));
        for (opener, closers) in conditionals.chain(loops) {
            self.errors.report(self.unclosed(opener, closers));
        }
    }
}
