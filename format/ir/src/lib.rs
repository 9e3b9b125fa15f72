//! Verified bytecode in SSA form.
