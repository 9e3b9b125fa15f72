//! Matches sums to the form `displacement + base + index * scale`, for memory operands and `lea`.

use north_format::Operator;
use north_ir::{Op, Site, Value};
use regalloc2::Operand;

use super::{NEAR_OFFSETS, Selector, wide_immediate};
use crate::native::output::OutputKind;
use crate::native::x86::instruction::{Immediate, MemoryOperand};

/// How many levels of a sum are taken apart. It bounds the search.
const DEPTH: u32 = 3;

/// The parts of an address that are filled so far.
#[derive(Clone, Copy, Default)]
pub struct Terms {
    displacement: Immediate,
    base: Option<Value>,
    index: Option<(Value, u8)>,
}

impl Terms {
    /// Whether it is a plain `a + b`, with nothing absorbed.
    pub fn is_just(self, a: Value, b: Value) -> bool {
        self.base == Some(a) && self.index.is_none_or(|index| index == (b, 1))
    }

    fn with_register(self, value: Value, scale: i64) -> Option<Self> {
        match (self.base, self.index, scale) {
            (None, _, 1) => Some(Self { base: Some(value), ..self }),
            (_, None, 1 | 2 | 4 | 8) => Some(Self { index: Some((value, scale as u8)), ..self }),
            (None, None, 3 | 5 | 9) => {
                self.with_register(value, 1)?.with_register(value, scale - 1)
            }
            _ => None,
        }
    }
}

impl Selector<'_> {
    /// The operand for an access that the word at `site` makes.
    pub(super) fn memory(&mut self, address: Value, site: Site) -> MemoryOperand {
        if self.unit.form == OutputKind::Object
            && let Some(displacement) = wide_immediate(self.function[address])
            && NEAR_OFFSETS.contains(&displacement.offset)
        {
            return MemoryOperand { displacement, site: Some(site), ..MemoryOperand::default() };
        }
        let plain = Terms { base: Some(address), ..Terms::default() };
        let terms = self.with_term(Terms::default(), address, 1, DEPTH).unwrap_or(plain);
        MemoryOperand { site: Some(site), ..self.address(terms) }
    }

    pub(super) fn address(&mut self, Terms { displacement, base, index }: Terms) -> MemoryOperand {
        let mut operand = |value| Operand::reg_use(self.register(value));
        let base = base.map(&mut operand);
        match (base, index.map(|(value, scale)| (operand(value), scale))) {
            // Without a base, the encoding takes four more bytes.
            (None, Some((index, 2))) => MemoryOperand {
                displacement,
                base: Some(index),
                index: Some((index, 1)),
                site: None,
            },
            (base, index) => MemoryOperand { displacement, base, index, site: None },
        }
    }

    /// The terms of `a operator b`, if one `lea` can compute it.
    pub(super) fn terms(&self, operator: Operator, a: Value, b: Value) -> Option<Terms> {
        self.with_operation(Terms::default(), Op::Binary(operator, a, b), 1, DEPTH)
    }

    /// Adds `value * scale`, taking the value apart where that saves computing it.
    fn with_term(&self, terms: Terms, value: Value, scale: i64, depth: u32) -> Option<Terms> {
        let may_absorb = depth > 0
            && (self.trees.has_one_use(value) || self.trees.is_only_an_address(value))
            && self.trees.is_level_with(value, self.block);
        let absorbed = match wide_immediate(self.function[value]) {
            Some(immediate) => self.with_displacement(terms, immediate, scale),
            None if may_absorb => {
                self.with_operation(terms, self.function[value], scale, depth - 1)
            }
            None => None,
        };
        absorbed.or_else(|| terms.with_register(value, scale))
    }

    fn with_operation(&self, terms: Terms, op: Op, scale: i64, depth: u32) -> Option<Terms> {
        let Op::Binary(operator, a, b) = op else { return None };
        match (operator, self.function.constant(b)) {
            (Operator::Add, _) => {
                // Taking one side apart may leave no room for the other.
                [(a, depth, b), (b, depth, a), (a, 0, b)].into_iter().find_map(|(a, limit, b)| {
                    self.with_term(self.with_term(terms, a, scale, limit)?, b, scale, depth)
                })
            }
            (Operator::Sub, Some(offset)) => {
                let terms = self.with_term(terms, a, scale, depth)?;
                self.with_displacement(terms, Immediate { symbol: None, offset }, -scale)
            }
            (Operator::Shl, Some(count @ 1..=3)) => self.with_term(terms, a, scale << count, depth),
            (Operator::Mul, Some(by @ 2..=9)) => self.with_term(terms, a, scale * by, depth),
            _ => None,
        }
    }

    fn with_displacement(&self, terms: Terms, extra: Immediate, scale: i64) -> Option<Terms> {
        let Immediate { symbol, offset } = terms.displacement;
        if extra.symbol.is_some() && (symbol.is_some() || scale != 1) {
            return None;
        }
        let offset = offset.wrapping_add(extra.offset.wrapping_mul(scale));
        let displacement = Immediate { symbol: symbol.or(extra.symbol), offset };
        self.fits(displacement).then_some(Terms { displacement, ..terms })
    }
}
