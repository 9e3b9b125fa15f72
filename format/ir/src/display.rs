//! The IR as text, for `northc --ir` and for the reports of the checker.

use std::fmt::{self, Display, Formatter};

use crate::{Condition, Exit, Function, Module, Op, Value};

impl Display for Module {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (id, function) in self.functions.iter().enumerate() {
            write!(f, "f{id}, from function {}\n{function}", function.source)?;
        }
        Ok(())
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (id, block) in self.blocks.iter().enumerate() {
            writeln!(f, "  b{id}({}):", self.names(&block.params))?;
            for &value in &block.body {
                let result = self[value].has_result().then(|| format!("v{} = ", value.0));
                writeln!(f, "    {}{}", result.unwrap_or_default(), self.operation(value))?;
            }
            match block.exit {
                Exit::Jump => write!(f, "    jump"),
                Exit::Branch(condition) => write!(f, "    branch {}", self.condition(condition)),
                Exit::Switch(value) => write!(f, "    switch {}", self.names(&[value])),
                Exit::Return(list) if self[list].is_empty() => write!(f, "    return"),
                Exit::Return(list) => write!(f, "    return {}", self.names(&self[list])),
                Exit::Unreachable => write!(f, "    unreachable"),
            }?;
            for edge in &block.edges {
                write!(f, " b{}({})", edge.to.0, self.names(&edge.args))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

impl Function {
    fn names(&self, values: &[Value]) -> String {
        // The checker shows broken functions too, whose values may not exist.
        let name = |value: &Value| {
            let op = self.ops.get(value.index());
            if let Some(Op::Const(number)) = op {
                number.to_string()
            } else if let Some(Op::Address(object, offset)) = op {
                format!("object{object}{offset:+}")
            } else {
                format!("v{}", value.0)
            }
        };
        values.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    fn condition(&self, Condition { test, a, b }: Condition) -> String {
        format!("{test:?} {}", self.names(&[a, b]))
    }

    fn operation(&self, value: Value) -> String {
        let name = match self[value] {
            Op::Binary(operator, ..) => format!("{operator:?}"),
            Op::Flag(condition) => format!("Flag {:?}", condition.test),
            Op::Select(condition, ..) => format!("Select {:?}", condition.test),
            Op::Continues { .. } => "Continues".into(),
            Op::Load(width, _) => format!("Load {width:?}"),
            Op::Store { width, .. } => format!("Store {width:?}"),
            Op::Float(operator, ..) => format!("Float {operator:?}"),
            Op::Transfer(_) => "Transfer".into(),
            Op::Export(object, function) => format!("Export object{object} f{}", function.0),
            Op::Push(_) => "Push".into(),
            Op::Service(service, _) => format!("{service:?}"),
            Op::Call(callee, _) => format!("Call f{}", callee.0),
            Op::CallCell(table, _) => format!("CallCell t{table}"),
            op @ (Op::Const(_) | Op::Address(..) | Op::Param | Op::Result(_)) => format!("{op:?}"),
            op @ (Op::Pop | Op::Pull | Op::Require(_)) => format!("{op:?}"),
            op @ (Op::Reserve(_) | Op::Release(_)) => format!("{op:?}"),
        };
        let mut operands = Vec::new();
        self.each_operand(value, |operand| operands.push(operand));
        format!("{name} {}", self.names(&operands)).trim_end().into()
    }
}
