//! A program's threaded code, which grows by one function each time that a new one is called.
//!
//! Until then a call goes to a stub, which stops the run. The function is lifted, optimised and
//! lowered, each word that holds the stub's address is given the function's, and the run goes on.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;

use north_format::{ObjectId, Verified};
use north_ir::{Compiler, FuncId, Module, Op, Origin, Site, Stacks};

use super::execute::append;
use super::form::{Form, Storage};
use super::listing::Listing;
use super::lower::{Addresses, Link, lower};
use crate::Error;
use crate::foreign::Linked;
use crate::memory::Statics;

const WORD: usize = size_of::<usize>();

/// Words that never move, since other words hold their addresses.
struct Chunk {
    words: Box<[Cell<usize>]>,
    /// The first word of each operation that can trap or call, in rising order, and its site.
    sites: Vec<(u32, Site)>,
}

/// A word of a chunk, which is known by its address.
type Word = (usize, u32);

#[derive(Default)]
struct Callee {
    /// That of its code or its stub, or zero before anything calls it.
    address: usize,
    is_lowered: bool,
    /// The words that hold the stub's address.
    callers: Vec<Word>,
}

pub struct ThreadedCode<'a> {
    program: &'a Verified,
    /// The code holds their addresses, so they live as long as it does.
    statics: Statics,
    linked: Option<Rc<Linked>>,
    /// The function through which C enters each export, by its declaration.
    pub entrances: BTreeMap<ObjectId, FuncId>,
    compiler: Compiler<'a>,
    chunks: BTreeMap<usize, Chunk>,
    /// By [`FuncId`].
    callees: Vec<Callee>,
    /// The functions that something may call, and that may have no code yet.
    stubs: Vec<FuncId>,
    /// The addresses of the tables for calls through cells, once they are used.
    tables: [Option<usize>; 2],
    /// The needs of the functions so far.
    pub stacks: Stacks,
    /// The bytes of the largest frame, with what it passes to a callee.
    pub largest_frame: usize,
    /// Present if the code is made only to be shown.
    listing: Option<Listing>,
}

impl<'a> ThreadedCode<'a> {
    pub fn new(program: &'a Verified, linked: Option<Rc<Linked>>) -> Result<Self, Error> {
        let (statics, compiler) = (Statics::new(program)?, Compiler::new(program));
        let (entrances, chunks, callees, stubs, tables, stacks, largest_frame) = Default::default();
        Ok(Self {
            program,
            statics,
            linked,
            entrances,
            compiler,
            chunks,
            callees,
            stubs,
            tables,
            stacks,
            largest_frame,
            listing: None,
        })
    }

    /// The address of a function's code, which is made if there is none yet.
    pub fn entry(&mut self, id: FuncId) -> usize {
        if self.has_code(id) {
            return self.callee(id).address;
        }
        let function = self.compiler.function(id);
        let callables = self.program.callables.len();
        let addresses = Addresses { statics: &self.statics, linked: self.linked.as_deref() };
        let lowered =
            lower(&function, id == Module::ENTRY, &addresses, callables, self.listing.is_some());
        if let Some(listing) = &mut self.listing {
            listing.add(self.program, id, &function, &lowered);
        }
        for value in function.operations() {
            if let Op::Export(declaration, entrance) = function[value] {
                self.entrances.insert(declaration, entrance);
                self.stubs.push(entrance);
            }
        }
        self.stacks.note(&function, (WORD * lowered.frame_slots) as u64);
        self.largest_frame = self.largest_frame.max(WORD * lowered.slots_written);

        let address = self.add(lowered.words, lowered.sites);
        let lowered_callee = Callee { address, is_lowered: true, callers: Vec::new() };
        for word in std::mem::replace(self.callee(id), lowered_callee).callers {
            self.word(word).set(address);
        }
        lowered.links.into_iter().for_each(|(index, link)| self.link((address, index), link));
        address
    }

    pub fn has_code(&mut self, id: FuncId) -> bool {
        self.callee(id).is_lowered
    }

    /// Makes the code of every function that may still be called.
    pub fn complete(&mut self) {
        self.entry(Module::ENTRY);
        while let Some(id) = self.stubs.pop() {
            self.entry(id);
        }
    }

    /// Makes all the code, and gives it as text.
    pub fn list(mut self) -> String {
        self.listing = Some(Listing::new(self.program, &self.statics));
        self.complete();
        self.listing.map(Listing::into_text).unwrap_or_default()
    }

    /// The instruction to which an address belongs, then the calls through which it was inlined.
    pub fn origins(&self, address: usize) -> impl Iterator<Item = Origin> {
        let site = self.chunks.range(..=address).next_back().and_then(|(start, chunk)| {
            let word = (address - start) / WORD;
            let earlier = chunk.sites.partition_point(|&(start, _)| start as usize <= word);
            chunk.sites[..earlier].last().filter(|_| word < chunk.words.len())
        });
        site.into_iter().flat_map(|&(_, site)| self.compiler.sites().origins(site))
    }

    fn link(&mut self, word @ (chunk, _): Word, link: Link) {
        let address = match link {
            Link::Local(index) => chunk + WORD * index,
            Link::Table(number) => self.table(number),
            Link::Function(id) => {
                if self.callee(id).address == 0 {
                    let mut stub = Vec::new();
                    append(&mut stub, Form::Stub, &[Storage::Absent; 4], &[id.0.into()]);
                    self.callee(id).address = self.add(stub, Vec::new());
                    self.stubs.push(id);
                }
                let callee = self.callee(id);
                callee.callers.extend((!callee.is_lowered).then_some(word));
                callee.address
            }
        };
        self.word(word).set(address);
    }

    fn table(&mut self, number: u8) -> usize {
        if let Some(address) = self.tables[usize::from(number)] {
            return address;
        }
        let functions = self.compiler.table(number).to_vec();
        // An empty box has no address of its own.
        let address = self.add(vec![0; functions.len().max(1)], Vec::new());
        for (index, id) in (0..).zip(functions) {
            self.link((address, index), Link::Function(id));
        }
        *self.tables[usize::from(number)].insert(address)
    }

    fn add(&mut self, words: Vec<usize>, sites: Vec<(u32, Site)>) -> usize {
        let words: Box<[_]> = words.into_iter().map(Cell::new).collect();
        let address = words.as_ptr().expose_provenance();
        self.chunks.insert(address, Chunk { words, sites });
        address
    }

    fn word(&self, (chunk, index): Word) -> &Cell<usize> {
        &self.chunks[&chunk].words[index as usize]
    }

    fn callee(&mut self, id: FuncId) -> &mut Callee {
        self.callees.resize_with(self.callees.len().max(id.index() + 1), Callee::default);
        &mut self.callees[id.index()]
    }
}
