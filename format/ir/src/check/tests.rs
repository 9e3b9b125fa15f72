//! Each test breaks a sound function in one way, and expects the complaint.

use north_format::{Comparison, Operator};

use super::Promise::{LaidOut, Ordered, Pruned, Untidy};
use super::{Calls, Promise, examine};
use crate::{BlockId, Condition, Edge, Exit, FuncId, Function, Op, Service, Site, Value};

const SITE: Site = Site(0);
const HEADER: BlockId = BlockId(1);
const BODY: BlockId = BlockId(2);
const END: BlockId = BlockId(3);

/// `index = start; while index < 1 { index = f1(index + 1) }; return index`
fn sound() -> Function {
    let mut f = Function::default();
    f.results = 1;
    let [entry, ..] = [(); 4].map(|()| f.add_block(SITE));
    let (start, index, one) = (f.add_param(entry), f.add_param(HEADER), f.immediate(Op::Const(1)));
    f.set_jump(entry, Edge { to: HEADER, args: [start][..].into() });
    f[HEADER].exit = Exit::Branch(Condition { test: Comparison::Lt, a: index, b: one });
    f[HEADER].edges.extend([BODY, END].map(Edge::bare));
    let sum = f.append(BODY, Op::Binary(Operator::Add, index, one), SITE);
    let arguments = f.add_list(&[sum]);
    f.append(BODY, Op::Call(FuncId(1), arguments), SITE);
    let next = f.append(BODY, Op::Result(0), SITE);
    f.set_jump(BODY, Edge { to: HEADER, args: [next][..].into() });
    f[END].exit = Exit::Return(f.add_list(&[index]));
    (f[HEADER].loop_depth, f[BODY].loop_depth) = (1, 1);
    f
}

#[track_caller]
fn rejects(promise: Promise, words: &str, damage: impl FnOnce(&mut Function)) {
    let mut function = sound();
    damage(&mut function);
    let complaint = examine(&function, promise).expect_err(words);
    assert!(complaint.contains(words), "{complaint}");
}

fn returns(f: &mut Function, values: &[Value]) {
    f[END].exit = Exit::Return(f.add_list(values));
}

#[test]
fn accepts_a_sound_function() {
    for promise in [Untidy, Ordered, Pruned, LaidOut] {
        assert_eq!(examine(&sound(), promise), Ok(()));
    }
}

#[test]
fn rejects_uses_that_no_definition_reaches() {
    let [sum, call, _] = sound()[BODY].body[..] else { unreachable!() };
    rejects(Untidy, "does not dominate its use in b3", |f| returns(f, &[sum]));
    rejects(Untidy, "does not dominate its use in b2", |f| f[BODY].body.rotate_left(1));
    rejects(Untidy, "does not dominate its use in b2", |f| f.map_operands(sum, |_| sum));
    rejects(Untidy, "no block defines", |f| _ = f[BODY].body.remove(0));
    rejects(Untidy, "has no result", |f| f[BODY].edges[0].args[0] = call);
    rejects(Untidy, "does not exist", |f| returns(f, &[Value(99)]));
    rejects(Untidy, "defined twice", |f| f[END].body.push(sum));
}

#[test]
fn rejects_operations_out_of_place() {
    rejects(Untidy, "no place", |f| _ = f.append(END, Op::Param, SITE));
    rejects(Untidy, "no place", |f| _ = f.append(END, Op::Const(5), SITE));
    rejects(Untidy, "follow its call", |f| _ = f.append(END, Op::Result(0), SITE));
    rejects(Untidy, "follow its call", |f| _ = f.append(BODY, Op::Result(0), SITE));
    rejects(Untidy, "repeats an immediate", |f| {
        let twin = f.add(Op::Const(1), SITE);
        returns(f, &[twin]);
    });
}

#[test]
fn rejects_wrong_lists() {
    rejects(Untidy, "0 operands where 1..=1", |f| returns(f, &[]));
    rejects(Untidy, "0 operands where 2..=2", |f| {
        let none = f.add_list(&[]);
        f.append(END, Op::Service(Service::Type, none), SITE);
    });
    rejects(Untidy, "shares a list", |f| _ = f.append(BODY, f[f[BODY].body[1]], SITE));
}

#[test]
fn rejects_wrong_edges() {
    rejects(Untidy, "0 arguments to the 1 parameters", |f| f[BODY].edges[0].args.clear());
    rejects(Untidy, "0 arguments to the 1 parameters", |f| _ = f.add_param(END));
    rejects(Untidy, "cannot have 1 edges", |f| _ = f[HEADER].edges.pop());
    rejects(Untidy, "may not lead to b0", |f| f[BODY].edges[0].to = Function::ENTRY);
    rejects(Untidy, "may not lead to b9", |f| f[BODY].edges[0].to = BlockId(9));
    rejects(Untidy, "second way in", |f| {
        f.blocks[0].exit = Exit::Switch(f.params()[0]);
        f.blocks[0].edges.push(Edge::bare(BODY));
    });
}

#[test]
fn rejects_broken_promises() {
    rejects(Ordered, "unreachable", |f| _ = f.add_block(SITE));
    rejects(Ordered, "wrong loop depth", |f| f[HEADER].loop_depth = 0);
    rejects(Ordered, "b2 lies outside the loop of b1", |f| f[BODY].loop_depth = 0);
    rejects(Ordered, "always leaves", |f| f[END].loop_depth = 1);
    rejects(Pruned, "has no use", |f| _ = f.append(END, f[f[BODY].body[0]], SITE));
    rejects(LaidOut, "needs a block", |f| {
        f[HEADER].edges[1].args.push(Value(0));
        f.add_param(END);
    });
}

#[test]
fn rejects_calls_that_do_not_fit_their_callees() {
    let verdict = |callee: Option<Function>| {
        let mut calls = Calls::default();
        calls.add(FuncId(0), &sound());
        callee.iter().for_each(|callee| calls.add(FuncId(1), callee));
        calls.examine(&[])
    };
    let [mut greedy, mut silent] = [sound(), sound()];
    greedy.add_param(Function::ENTRY);
    silent.results = 0;
    assert_eq!(verdict(Some(sound())), Ok(()));
    assert!(verdict(None).unwrap_err().contains("missing"));
    assert!(verdict(Some(greedy)).unwrap_err().contains("params: 2"));
    assert!(verdict(Some(silent)).unwrap_err().contains("results: 0 } but"));
}
