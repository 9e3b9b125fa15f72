
// The ways in from C and out to it. `entrances.rs` writes each entrance in the macros.

// At its bottom, an entrance's frame has the place of the call that led into C.
	.macro enter_from_c
	locate x16, north.c_site
	ldp x10, x11, [x16, #16]		// north.c_cells, north.c_thread
	mrs x17, tpidr_el0
	cmp x17, x11
	b.eq 1f
	b north.refuse_caller
1:	ldp x12, x13, [x16]
	stp x12, x13, [sp, #-48]!
	stp x10, x30, [sp, #16]
	stp x27, x28, [sp, #32]
	.cfi_def_cfa_offset 48; .cfi_offset x30, -24; .cfi_offset x27, -16; .cfi_offset x28, -8
	mov x28, x10
	find_variables
	.endm

	.macro take_cell from, to
	mov \to, \from
	.endm

	.macro take_float number, to
	fmov \to, d\number
	.endm

	.macro take_stacked cell, to
	ldr \to, [sp, #48+8*\cell]
	.endm

	.macro pass_on from, cell
	adrp x16, north.passed+8*\cell
	str \from, [x16, :lo12:north.passed+8*\cell]
	.endm

	.macro return_to_c is_float
	adrp x16, north.used
	ldr x16, [x16, :lo12:north.used]
	cbz x16, 1f
	bl north.flush_for_c
1:	ldp x27, x28, [sp, #32]
	ldp x10, x30, [sp, #16]
	ldp x12, x13, [sp], #48
	.cfi_def_cfa_offset 0; .cfi_restore x30; .cfi_restore x27; .cfi_restore x28
	locate x16, north.c_site
	stp x12, x13, [x16]
	str x10, [x16, #16]
	.if \is_float
	fmov d0, x0
	.endif
	ret
	.endm

// Keeps C's arguments and its result. Writing touches no vector register.
	routine north.flush_for_c
	stp x0, x1, [sp, #-80]!
	stp x2, x3, [sp, #16]
	stp x4, x5, [sp, #32]
	stp x6, x7, [sp, #48]
	str x30, [sp, #64]
	.cfi_def_cfa_offset 80; .cfi_offset x30, -16
	bl north.flush
	ldr x30, [sp, #64]
	ldp x6, x7, [sp, #48]
	ldp x4, x5, [sp, #32]
	ldp x2, x3, [sp, #16]
	ldp x0, x1, [sp], #80
	.cfi_def_cfa_offset 0; .cfi_restore x30
	ret
	end_routine north.flush_for_c

	.if .Lis_linked | .Lis_object

	.macro saved_by_callee access
	\access x19, x20, [sp]
	\access x21, x22, [sp, #16]
	\access x23, x24, [sp, #32]
	\access x25, x26, [sp, #48]
	\access x27, x28, [sp, #64]
	\access x29, x30, [sp, #80]
	.endm

// Takes the arguments of `main`. The top level saves no register, so this saves them all.
	routine north.begin
	.if .Lis_object
	.pushsection .init_array, "aw"
	.balign 8
	.quad north.begin
	.popsection
	.else
	.globl main
main:
	.endif
	.cfi_undefined x30
	sub sp, sp, #96
	saved_by_callee stp
	locate x16, north.c_thread
	mrs x9, tpidr_el0
	mov x10, sp
	stp x9, x10, [x16]			// and north.first_stack
	sxtw x0, w0
	locate x3, north.plan
	locate x4, north.state
	bl north.start_in_c
	.if .Lis_linked
	mov sp, x0
	.endif
	find_variables
	locate x16, north.c_cells
	ldr x28, [x16]
	bl north.top_level
	end_routine north.begin

// The top level ends here. C may still call the exports.
	routine north.end
	.cfi_undefined x30
	bl north.flush
	locate x16, north.c_site
	str xzr, [x16]
	str x28, [x16, #16]
	.if .Lis_linked
	mov w0, #0
	bl exit
	.else
	locate x16, north.first_stack
	ldr x16, [x16]
	mov sp, x16
	saved_by_callee ldp
	add sp, sp, #96
	ret
	.endif
	end_routine north.end

	.endif
