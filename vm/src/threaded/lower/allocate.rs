//! Gives each value a pin or a slot. It is a register allocator for a machine with four registers, on
//! which every operation can also work straight on memory. So nothing is ever spilled and reloaded: a
//! value that gets no pin just lives in a slot, and the only cost to avoid is a move, which is a dispatch.
//!
//! 1. **Coalesce.** Values that an edge copies to one another are joined into groups, by union-find,
//!    unless their lives overlap. A group shares its storage, so the copy vanishes. A long life before
//!    a loop is left out, so that each loop can choose its own pins at the price of one move.
//! 2. **Colour by priority,** after Chow and Hennessy. Groups claim pins, those of the deepest loops
//!    first: the two most used, and then the most densely used. A claim is never undone.
//! 3. **Scan.** The rest share slots by the linear scan of Poletto and Sarkar.
//!
//! Lives are sets of positions, which [`liveness`] explains.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use north_ir::{Function, Lists, Value};

use super::liveness::{self, Interval, Life};
use super::operation::{FrameLayout, Operand, Selection};
use crate::threaded::form::{FLOAT_PINS, PINS, RESULT_PIN, Storage};

/// Bounds the words of [`Occupancy`] that are searched, in a function with many long lives.
const PIN_SEARCHES_PER_OPERATION: usize = 8;

/// A value that lives for no more positions than this before a loop shares the loop's storage.
const SHORT_LIFE: u32 = 32;
/// Unless that life is in more pieces than this.
const FEW_INTERVALS: usize = 4;

/// Among the groups of one rank, this many of the most used go before the most densely used. Otherwise
/// brief values would take each pin somewhere, and leave none for the variables of a long loop.
const PINS_BY_WEIGHT: usize = 2;

const FLOATS: std::ops::Range<u8> = PINS as u8..(PINS + FLOAT_PINS) as u8;

pub struct Allocation {
    /// By value.
    pub storages: Vec<Storage>,
    pub frame_slots: u32,
}

impl Allocation {
    pub fn storage(&self, operand: Operand) -> Storage {
        match operand {
            Operand::Absent => Storage::Absent,
            Operand::Value(value) => self.storages[value.index()],
            Operand::Immediate(cell) => Storage::Immediate(cell),
            Operand::Own(slot) => Storage::Slot(slot),
            Operand::Callee(slot) => Storage::Slot(self.frame_slots + slot),
        }
    }
}

/// Two values that had best share their storage.
struct Affinity {
    pair: [Value; 2],
    loop_depth: u32,
    enters_loop: bool,
    closes_loop: bool,
}

pub fn allocate(function: &Function, selection: &Selection) -> Allocation {
    let mut groups = Groups {
        lives: liveness::lives(function, selection),
        leaders: (0..selection.value_count as u32).map(Value).collect(),
        storages: vec![Storage::Absent; selection.value_count],
    };
    let affinities = affinities(function, selection);
    for affinity in affinities.iter().filter(|affinity| !affinity.enters_loop) {
        groups.join(affinity.pair);
    }
    for &Affinity { pair: pair @ [_, outer], .. } in affinities.iter().filter(|it| it.enters_loop) {
        let outer = groups.leader(outer).index();
        let life = &groups.lives[outer];
        if life.intervals.len() <= FEW_INTERVALS && life.length() <= SHORT_LIFE {
            groups.join(pair);
        }
    }
    groups.claim_pins(function, selection, &affinities);
    // What got no pin on either side of a loop's entrance may as well share a slot.
    for affinity in affinities.iter().filter(|affinity| affinity.enters_loop) {
        groups.join(affinity.pair);
    }
    let frame_slots = groups.assign_slots(function);
    let leaders: Vec<_> =
        (0..selection.value_count as u32).map(|v| groups.leader(Value(v))).collect();
    let storages = leaders.into_iter().map(|leader| groups.storages[leader.index()]).collect();
    Allocation { storages, frame_slots }
}

/// The most frequent first. Every pass of a loop takes the edge back, and only some take any other.
fn affinities(function: &Function, selection: &Selection) -> Vec<Affinity> {
    let mut affinities = Vec::new();
    for block in function.block_ids() {
        let loop_depth = function[block].loop_depth;
        if let Some(step) = selection.block(block).last().filter(|last| last.works_in_place())
            && let (Some(index), Some(sum)) = (step.inputs[0].value(), step.output.value())
        {
            let pair = [index, sum];
            affinities.push(Affinity { pair, loop_depth, enters_loop: false, closes_loop: true });
        }
        for edge in &function[block].edges {
            let enters_loop = function[edge.to].loop_depth > loop_depth;
            let closes_loop = edge.to <= block;
            for (&param, &arg) in function[edge.to].params.iter().zip(&edge.args) {
                let pair = selection.operand(arg).value().map(|arg| [param, arg]);
                affinities.extend(pair.map(|pair| Affinity {
                    pair,
                    loop_depth,
                    enters_loop,
                    closes_loop,
                }));
            }
        }
    }
    affinities.sort_by_key(|affinity| Reverse((affinity.loop_depth, affinity.closes_loop)));
    affinities
}

/// Disjoint sets of values. Only a leader's life and storage count.
struct Groups {
    lives: Vec<Life>,
    leaders: Vec<Value>,
    storages: Vec<Storage>,
}

impl Groups {
    fn leader(&mut self, mut value: Value) -> Value {
        while self.leaders[value.index()] != value {
            // Path splitting: each value on the way is pointed at the one two steps up.
            let above = self.leaders[value.index()];
            self.leaders[value.index()] = self.leaders[above.index()];
            value = above;
        }
        value
    }

    /// Joins two groups, unless either has its storage already or their lives overlap.
    fn join(&mut self, pair: [Value; 2]) {
        let mut pair = pair.map(|value| self.leader(value));
        pair.sort_by_key(|leader| self.lives[leader.index()].intervals.len());
        let [small, large] = pair.map(Value::index);
        let intervals = &self.lives[large].intervals;
        let overlaps = |&(start, end): &Interval| {
            let first_to_end_later = intervals.partition_point(|other| other.1 <= start);
            intervals.get(first_to_end_later).is_some_and(|other| other.0 < end)
        };
        let has_storage =
            [small, large].iter().any(|&group| self.storages[group] != Storage::Absent);
        if has_storage || self.lives[small].intervals.iter().any(overlaps) {
            return;
        }
        let Life { intervals, weight, rank } = std::mem::take(&mut self.lives[small]);
        let life = &mut self.lives[large];
        for interval in intervals {
            life.intervals
                .insert(life.intervals.partition_point(|other| other.0 < interval.0), interval);
        }
        life.weight += weight;
        life.rank = life.rank.max(rank);
        self.leaders[small] = pair[1];
    }

    fn claim_pins(&mut self, function: &Function, selection: &Selection, affinities: &[Affinity]) {
        let mut pins = Occupancy::after_calls(selection);
        // A parameter is best left in the pin in which it arrives.
        let mut arrives_in = vec![None; self.lives.len()];
        for (position, &param) in function.params().iter().enumerate() {
            arrives_in[self.leader(param).index()] = FrameLayout::argument_pin(position);
        }
        let partners = self.partners(affinities);

        let mut patience = PIN_SEARCHES_PER_OPERATION * selection.operations.len();
        for group in self.by_priority() {
            let life = &self.lives[group];
            let words_to_search = (life.length() / Occupancy::POSITIONS_PER_WORD) as usize;
            let Some(left) = patience.checked_sub(words_to_search) else { continue };
            patience = left;

            // A partner's pin saves the move between the two, though they could not be joined.
            let pin_of = |partner: &Value| match self.storages[partner.index()] {
                Storage::Pin(pin) => Some(pin),
                _ => None,
            };
            let of_partners = partners.of(group).iter().filter_map(pin_of).take(PINS);
            // Last come the pins that the first parameters would like.
            let any = [RESULT_PIN].into_iter().chain((1..FLOATS.end).rev());
            let is_float = function.is_float(Value(group as u32));
            // A parameter is in its slot for nothing, so only a loop pays for a move to another pin.
            let may_move = arrives_in[group].is_none() || life.is_used_in_a_loop();
            let suits = |pin: &u8| may_move && FLOATS.contains(pin) == is_float;

            let mut wishes =
                arrives_in[group].into_iter().chain(of_partners.chain(any).filter(suits));
            if let Some(pin) = wishes.find(|&pin| pins.is_free(pin, &life.intervals)) {
                pins.take(pin, &life.intervals);
                self.storages[group] = Storage::Pin(pin);
            }
        }
    }

    /// For each group, those with which it has an affinity.
    fn partners(&mut self, affinities: &[Affinity]) -> Lists<Value> {
        let leaders = |affinity: &Affinity| affinity.pair.map(|value| self.leader(value));
        let pairs: Vec<_> = affinities.iter().map(leaders).collect();
        let both_ways = pairs.iter().flat_map(|&[a, b]| [(a.index(), b), (b.index(), a)]);
        Lists::group(self.lives.len(), both_ways)
    }

    fn by_priority(&self) -> Vec<usize> {
        let key = |(group, life): (u32, &Life)| {
            let length = life.length();
            let density = life.weight / length as f32;
            // The bits of positive floats sort as the floats do.
            (length > 0).then(|| (Reverse((life.rank, density.to_bits())), group))
        };
        let mut order: Vec<_> = (0..).zip(&self.lives).filter_map(key).collect();
        order.sort_unstable();
        let mut order: Vec<_> = order.into_iter().map(|(_, group)| group as usize).collect();

        let weight = |group: usize| self.lives[group].weight.to_bits();
        for peers in order.chunk_by_mut(|&a, &b| self.lives[a].rank == self.lives[b].rank) {
            for place in 0..peers.len().min(PINS_BY_WEIGHT) {
                let heaviest = (place..peers.len()).min_by_key(|&n| Reverse(weight(peers[n])));
                peers[place..=heaviest.unwrap_or(place)].rotate_right(1);
            }
        }
        order
    }

    /// A linear scan over the groups that have no pin. Gives the size of the frame.
    fn assign_slots(&mut self, function: &Function) -> u32 {
        for (position, &param) in function.params().iter().enumerate() {
            let group = self.leader(param).index();
            if self.storages[group] == Storage::Absent {
                self.storages[group] = Storage::Slot(FrameLayout::argument_slot(position));
            }
        }
        let extent = |(group, life): (usize, &Life)| {
            let extent = (life.intervals.first()?.0, life.intervals.last()?.1, group);
            (self.storages[group] == Storage::Absent).then_some(extent)
        };
        let mut extents: Vec<_> = self.lives.iter().enumerate().filter_map(extent).collect();
        extents.sort_unstable();

        let mut slots = FrameLayout(function.params().len()).fixed_slots(function.results);
        // Each slot with the position from which it is free, the earliest on top.
        let mut busy_until: BinaryHeap<Reverse<(u32, u32)>> = BinaryHeap::new();
        for (start, end, group) in extents {
            let slot = match busy_until.peek() {
                Some(&Reverse((free_from, slot))) if free_from <= start => {
                    busy_until.pop();
                    slot
                }
                _ => {
                    slots += 1;
                    slots - 1
                }
            };
            busy_until.push(Reverse((end, slot)));
            self.storages[group] = Storage::Slot(slot);
        }
        slots
    }
}

/// A bit for each pin at each position.
struct Occupancy(Vec<[u64; PINS + FLOAT_PINS]>);

impl Occupancy {
    const POSITIONS_PER_WORD: u32 = u64::BITS;

    /// Starts with the pins that a call overwrites taken at each call, so that no value which lives
    /// across one gets them.
    fn after_calls(selection: &Selection) -> Self {
        let positions = 2 * selection.operations.len();
        let mut pins = Self(vec![[0; _]; positions / Self::POSITIONS_PER_WORD as usize + 1]);
        for (index, _) in (0..).zip(&selection.operations).filter(|(_, it)| it.is_call()) {
            let as_it_writes = liveness::writing(index);
            for pin in FLOATS.chain([RESULT_PIN]) {
                pins.take(pin, &[(as_it_writes, as_it_writes + 1)]);
            }
        }
        pins
    }

    /// Each word that the intervals touch, with their bits in it.
    fn masks(intervals: &[Interval]) -> impl Iterator<Item = (usize, u64)> {
        const BITS: u32 = Occupancy::POSITIONS_PER_WORD;
        intervals.iter().flat_map(|&(start, end)| {
            let last = end - 1;
            (start / BITS..=last / BITS).map(move |word| {
                let from_start = u64::MAX << start.saturating_sub(BITS * word);
                let up_to_last = u64::MAX >> (BITS * word + BITS - 1).saturating_sub(last);
                (word as usize, from_start & up_to_last)
            })
        })
    }

    fn is_free(&self, pin: u8, intervals: &[Interval]) -> bool {
        Self::masks(intervals).all(|(word, mask)| self.0[word][usize::from(pin)] & mask == 0)
    }

    fn take(&mut self, pin: u8, intervals: &[Interval]) {
        Self::masks(intervals).for_each(|(word, mask)| self.0[word][usize::from(pin)] |= mask);
    }
}
