//! The IR holds no pointers. Each thing is an index into an array, which keeps it small and lets a
//! pass keep what it learns in an array of its own.

macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            /// Its position in a side table.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type! {
    /// The result of one operation of a function.
    Value
}
index_type! {
    /// An index into [`Function::blocks`](crate::Function::blocks).
    BlockId
}
index_type! {
    /// An index into [`Module::functions`](crate::Module::functions).
    FuncId
}
index_type! {
    /// Where an operation came from; [`Sites::origins`](crate::Sites::origins) spells it out.
    Site
}

/// A run of operands, which indexing its function gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct List {
    pub(crate) start: u32,
    pub(crate) length: u32,
}
