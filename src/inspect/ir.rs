//! The listing of `northc --ir`.

use north_format::Verified;
use north_ir::Target;

use super::function_name;

/// Each function as the optimiser hands it to one kind of back end.
pub fn ir(program: &Verified, target: Target) -> String {
    let module = north_ir::compile(program, target);
    let listings = module.functions.iter().enumerate().map(|(id, function)| {
        format!("f{id} {}\n{function}", function_name(program, function.source))
    });
    listings.collect::<Vec<_>>().join("\n")
}
